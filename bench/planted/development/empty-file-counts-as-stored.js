'use strict';

// A blob store skips a blob whose file exists, though a crash may have left that file empty.
// The twin writes under another name, and renames.

const { post, retry, serve, sleep, syncFolder } = require('../support');

const faults = [{ kind: 'crash', how: 'kill', node: 'blobs', at: 800, duration: 500, afterFileChange: 1 }];

async function run(sim, mended) {
  sim.node('blobs', (node) => {
    const fs = node.require('node:fs');
    const crypto = node.require('node:crypto');
    serve(node, {
      '/put': async ({ text }) => {
        const digest = crypto.createHash('sha1').update(text).digest('hex');
        const file = `/tmp/planted-${digest}`;
        if (!fs.existsSync(file)) {
          const target = mended ? `${file}.${crypto.randomUUID()}` : file;
          await fs.promises.writeFile(target, text, { flush: true });
          if (mended) await fs.promises.rename(target, file);
        }
        syncFolder(fs);
        return digest;
      },
      '/get': ({ digest }) => fs.readFileSync(`/tmp/planted-${digest}`, 'utf8'),
    });
  });

  const builder = sim.client('builder');
  const call = (path, payload) => builder.run(() => retry(() => post(builder, 'blobs', path, payload)));
  const layers = new Map();
  for (const text of ['base image', 'packages', 'base image', 'sources', 'assets']) {
    layers.set(await call('/put', { text }), text);
    await sleep(300);
  }
  await sim.withoutFaults(async () => {
    for (const [digest, text] of layers) expect(await call('/get', { digest })).toBe(text);
  });
}

module.exports = { faults, run };
