const fc = require('fast-check');
const { PROTOCOLS } = require('../../dist/protocols');
const { connectionsOf, messagesOf, namesOf, sessions, streamOf } = require('./support');

describe.each(['mysql', 'mongodb'])("%s's traffic", (name) => {
  const { decode, secrets = [], encodedSecrets, maskStream } = PROTOCOLS.find((each) => each.name === name);
  const connections = sessions.filter((session) => session.startsWith(name)).flatMap(connectionsOf);

  test.each([3, 100])('keeps its bytes and its names in writes of %i bytes', (size) => {
    const named = (messages, direction) =>
      namesOf(
        messages.filter(({ type }) => type !== 'tcp:data'),
        direction,
      );
    for (const writes of connections) {
      const [whole, split] = [messagesOf(name, writes), messagesOf(name, writes, size)];
      for (const direction of ['up', 'down']) {
        expect(streamOf(split, direction).equals(streamOf(writes, direction))).toBe(true);
        expect(named(split, direction)).toEqual(named(whole, direction));
      }
    }
  });

  test('is read as far as it goes, however it is cut or garbled', () => {
    const byte = fc.oneof(fc.constantFrom(0, 1, 0x2a, 0xfb, 0xfe, 0xff), fc.nat(255));
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(), byte), { maxLength: 8 });
    const property = fc.property(
      fc.constantFrom(...connections),
      changes,
      fc.nat(),
      fc.nat(),
      (clean, edits, ...cuts) => {
        const writes = clean.map((write) => ({ ...write, bytes: Buffer.from(write.bytes) }));
        for (const [index, at, value] of edits) {
          const { bytes } = writes[index % writes.length];
          bytes[at % bytes.length] = value;
        }
        const messages = messagesOf(name, writes, 64);
        const [up, down] = ['up', 'down'].map((direction, index) => {
          const stream = streamOf(writes, direction);
          expect(streamOf(messages, direction).equals(stream)).toBe(true);
          return stream.subarray(0, cuts[index] % (2 * stream.length));
        });
        const ends = (decode(up, down) ?? []).flatMap(({ range, reply, isPush }) => [
          (isPush ? down : up).length - range[1],
          down.length - (reply?.range[1] ?? 0),
        ]);
        for (const text of [up.toString('latin1'), down.toString('latin1')]) {
          const finders = [...secrets, encodedSecrets].filter((each) => typeof each === 'function');
          for (const find of finders)
            for (const [, end] of find(text, () => [[0, 1]])) ends.push(text.length - end);
          expect(maskStream?.(text, (plain) => plain) ?? text).toBe(text);
        }
        expect(Math.min(...ends)).toBeGreaterThanOrEqual(0);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 150 });
  });
});
