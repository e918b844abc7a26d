'use strict';

// A download resumes from the bytes of its last attempt, which is right only the first time.
// The twin resumes from all that it has.

const { retry, sleep } = require('../support');

const faults = [
  { kind: 'reset', from: 'mirror', to: 'installer', at: 450 },
  { kind: 'reset', from: 'mirror', to: 'installer', at: 1000 },
];

async function run(sim, mended) {
  const archive = Array.from({ length: 300 }, (_, line) => `line ${line}\n`).join('');
  sim.node('mirror', (node) => {
    node
      .require('node:http')
      .createServer(async (request, response) => {
        const start = Number(/\d+/.exec(request.headers.range)[0]);
        response.writeHead(206, { 'content-length': archive.length - start });
        for (let at = start; at < archive.length && !response.destroyed; at += 200) {
          response.write(archive.slice(at, at + 200));
          await sleep(100);
        }
        response.end();
      })
      .listen(80);
  });

  const installer = sim.client('installer');
  let text = '';
  let offset = 0;
  async function resume() {
    const response = await new Promise((resolve, reject) => {
      const options = { host: 'mirror', agent: false, timeout: 5000, headers: { range: `bytes=${offset}-` } };
      const request = installer.require('node:http').get(options, resolve);
      request.on('error', reject).on('timeout', () => request.destroy(new Error('Timed out')));
    });
    let received = 0;
    for await (const chunk of response) {
      text += chunk;
      received += chunk.length;
      offset = mended ? text.length : received;
    }
  }

  await installer.run(() => retry(resume));
  expect(text).toBe(archive);
}

module.exports = { faults, run };
