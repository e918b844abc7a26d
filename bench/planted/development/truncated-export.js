'use strict';

// A report job takes the end of a connection for the end of the export.
// The twin wants a trailer.

const { retry, sleep } = require('../support');

const faults = [{ kind: 'cut', from: 'warehouse', to: 'report', type: 'tcp:data', nth: 2, bytes: 0 }];

async function run(sim, mended) {
  const rows = ['12', '7', '30', '1'];
  sim.node('warehouse', (node) => {
    node
      .require('node:net')
      .createServer(async (socket) => {
        socket.on('error', () => {});
        for (const row of rows) {
          socket.write(`${row}\n`);
          await sleep(30);
        }
        socket.end('END\n');
      })
      .listen(9000);
  });

  const report = sim.client('report');
  async function download() {
    const socket = report.require('node:net').connect(9000, 'warehouse');
    socket.setTimeout(500, () => socket.destroy(new Error('Timed out')));
    let text = '';
    for await (const chunk of socket) text += chunk;
    if (mended && !text.endsWith('END\n')) throw new Error('Incomplete');
    return text.split('\n').filter((line) => /^\d+$/.test(line));
  }

  for (let round = 0; round < 3; round++) {
    expect(await report.run(() => retry(download))).toEqual(rows);
    await sleep(400);
  }
}

module.exports = { faults, run };
