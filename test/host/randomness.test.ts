import nodeCrypto from 'node:crypto';
import { promisify } from 'node:util';
import { scenario, sim } from 'jest-faultline';

const capturedValues = crypto.getRandomValues.bind(crypto);

const sources = {
  'Math.random': () => Math.random(),
  randomBytes: () => nodeCrypto.randomBytes(16),
  'randomBytes with a callback': () => promisify(nodeCrypto.randomBytes)(16),
  randomFillSync: () => nodeCrypto.randomFillSync(new Uint32Array(4)),
  randomFill: () => promisify(nodeCrypto.randomFill)(Buffer.alloc(16)),
  randomInt: () => nodeCrypto.randomInt(2 ** 40),
  randomUUID: () => nodeCrypto.randomUUID(),
  'crypto.getRandomValues': () => nodeCrypto.getRandomValues(new Uint8Array(16)),
  'webcrypto.randomUUID': () => nodeCrypto.webcrypto.randomUUID(),
  'the global crypto, captured at load': () => capturedValues(new Uint8Array(16)),
};

async function drawn(source, seed) {
  let value;
  await scenario({}, async () => void (value = await source())).run({ seed });
  return value;
}

test.each(Object.keys(sources))('%s follows the seed, and is random outside a simulation', async (name) => {
  const source = sources[name];

  expect(await drawn(source, 1)).toEqual(await drawn(source, 1));
  expect(await drawn(source, 1)).not.toEqual(await drawn(source, 2));
  expect(await source()).not.toEqual(await source());
});

test('values keep their ranges and forms', () => {
  sim.clock.now();
  const dice = new Set(Array.from({ length: 200 }, () => nodeCrypto.randomInt(1, 7)));
  const partly = nodeCrypto.randomFillSync(Buffer.alloc(40), 10, 20);

  expect([...dice].sort()).toEqual([1, 2, 3, 4, 5, 6]);
  expect(crypto.randomUUID()).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  expect(partly.toString('hex')).toMatch(/^0{20}(?!0{40}).{40}0{20}$/);
  expect(() => nodeCrypto.randomInt(5, 5)).toThrow(expect.objectContaining({ code: 'ERR_OUT_OF_RANGE' }));
});

test("one node's draws don't shift another's", async () => {
  const drawOfB = (drawsOfA) =>
    drawn(() => {
      sim.node('a', () => Array.from({ length: drawsOfA }, Math.random));
      return sim.node('b', () => {}).run(Math.random);
    }, 7);

  expect(await drawOfB(0)).toBe(await drawOfB(50));
});
