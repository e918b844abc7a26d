// Once a file imports jest-faultline, common globals are bound a second time, for speed. Replacing one
// must still work.

import { scenario } from 'jest-faultline';
import v8 from 'node:v8';
import vm from 'node:vm';

const original = { Math, Promise, setTimeout, Date };
const read = { Math: () => Math, Promise: () => Promise, setTimeout: () => setTimeout, Date: () => Date };
const stand = () => {};

describe.each(Object.keys(original))('%s', (name) => {
  const seenAfter = (change) => {
    const descriptor = Object.getOwnPropertyDescriptor(globalThis, name);
    change();
    const seen = read[name]();
    Object.defineProperty(globalThis, name, descriptor);
    expect(read[name]()).toBe(original[name]);
    return seen;
  };

  test('can be assigned', () => {
    expect(seenAfter(() => (globalThis[name] = stand))).toBe(stand);
  });

  test('can be redefined, as a value or a getter', () => {
    expect(seenAfter(() => Object.defineProperty(globalThis, name, { value: stand }))).toBe(stand);
    expect(seenAfter(() => Object.defineProperty(globalThis, name, { get: () => stand }))).toBe(stand);
  });
});

test('a global can be spied on', () => {
  const spy = jest.spyOn(globalThis, 'setTimeout');
  clearTimeout(setTimeout(stand, 5));

  expect(spy).toHaveBeenCalledWith(stand, 5);
  spy.mockRestore();
  expect(setTimeout).toBe(original.setTimeout);
});

test('a global can be deleted', () => {
  const { setImmediate: saved } = globalThis;
  delete globalThis.setImmediate;
  const type = typeof setImmediate;
  globalThis.setImmediate = saved;

  expect([type, setImmediate]).toEqual(['undefined', saved]);
});

test('what a boot puts in a global is freed after its run', async () => {
  v8.setFlagsFromString('--expose-gc');
  const values = [];
  const boots = scenario({}, (sim) => {
    sim.node('a', () => void values.push(new WeakRef((globalThis.library = {}))));
  });

  await boots.check({ seed: 1, runs: 5 });
  await new Promise((resolve) => setTimeout(resolve, 10));
  vm.runInNewContext('gc')();

  expect(values.map((value) => value.deref() !== undefined)).toEqual(Array(5).fill(false));
});
