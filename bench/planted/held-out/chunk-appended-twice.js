'use strict';

// After an error an uploader asks how much arrived and goes on, while its earlier chunk is still on the way.
// The twin's server appends only at the offset that a chunk names.

const { post, retry, serve, sleep } = require('../support');

const faults = [
  { kind: 'delayMessage', from: 'phone', to: 'uploads', type: 'POST /append', nth: 2, delay: 500 },
];

async function run(sim, mended) {
  const files = {}; // Durable.
  sim.node('uploads', (node) => {
    serve(node, {
      '/size': ({ name }) => (files[name] ?? '').length,
      '/append': ({ name, offset, chunk }) => {
        files[name] ??= '';
        if (!mended || offset === files[name].length) files[name] += chunk;
        return files[name].length;
      },
    });
  });

  const phone = sim.client('phone');
  async function upload(name, text) {
    let offset = await post(phone, 'uploads', '/size', { name });
    while (offset < text.length) {
      const chunk = text.slice(offset, offset + 64);
      offset = await post(phone, 'uploads', '/append', { name, offset, chunk });
    }
  }

  const videos = {};
  for (const name of ['birthday', 'holiday']) {
    videos[name] = Array.from({ length: 16 }, (_, frame) => `${name} ${frame};`).join('');
    await phone.run(() => retry(() => upload(name, videos[name])));
    await sleep(500);
  }
  await sim.withoutFaults(() => sleep(1000));
  expect(files).toEqual(videos);
}

module.exports = { faults, run };
