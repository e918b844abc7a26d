'use strict';

// A server checks a resumed upload's offset against a count that a restart sets back to 0.
// The twin checks the offset against its file.

const { post, retry, serve, sleep, stored } = require('../support');

const faults = [
  { kind: 'cut', from: 'media', to: 'phone', type: 'POST /append:reply', nth: 2, bytes: 0 },
  { kind: 'crash', how: 'kill', node: 'media', at: 400, duration: 100 },
];

async function run(sim, mended) {
  const text = 'the quick brown fox jumps over';
  sim.node('media', (node) => {
    const upload = stored(node, { text: '' });
    let received = 0;
    serve(node, {
      '/offset': () => (mended ? upload.get().text.length : received),
      '/append': ({ offset, part }) => {
        received = upload.update((value) => {
          if (offset >= (mended ? value.text.length : received)) value.text += part;
          return value.text.length;
        });
        return received;
      },
      '/download': () => upload.get().text,
    });
  });

  const phone = sim.client('phone');
  await phone.run(async () => {
    let offset = 0;
    while (offset < text.length) {
      try {
        offset = await post(phone, 'media', '/append', { offset, part: text.slice(offset, offset + 6) });
        await sleep(200);
      } catch {
        await sleep(400);
        offset = Math.max(offset, await retry(() => post(phone, 'media', '/offset')));
      }
    }
  });
  expect(await sim.withoutFaults(() => phone.run(() => retry(() => post(phone, 'media', '/download'))))).toBe(
    text,
  );
}

module.exports = { faults, run };
