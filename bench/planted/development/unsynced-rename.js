'use strict';

// An upload is acknowledged before its new name is safe.
// The twin syncs the folder.

const { post, retry, serve, sleep, syncFolder } = require('../support');

const faults = [{ kind: 'crash', how: 'power', node: 'files', at: 1500, duration: 200 }];

async function run(sim, mended) {
  sim.node('files', (node) => {
    const fs = node.require('node:fs');
    serve(node, {
      '/upload': ({ name, text }) => {
        fs.writeFileSync('/tmp/planted-upload', text, { flush: true });
        fs.renameSync('/tmp/planted-upload', `/tmp/planted-${name}`);
        if (mended) syncFolder(fs);
      },
      '/download': ({ name }) => {
        const file = `/tmp/planted-${name}`;
        return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : null;
      },
    });
  });

  const user = sim.client('user');
  const call = (path, payload) => user.run(() => retry(() => post(user, 'files', path, payload)));
  const names = ['invoice', 'receipt', 'contract', 'photo'];
  for (const name of names) {
    await call('/upload', { name, text: `The ${name}` });
    await sleep(400);
  }
  await sim.withoutFaults(async () => {
    for (const name of names) expect(await call('/download', { name })).toBe(`The ${name}`);
  });
}

module.exports = { faults, run };
