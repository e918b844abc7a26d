import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { fc, readRecording, scenario } from 'jest-faultline';
import { record, scratch } from './support';

function fail(): never {
  throw new Error('the end');
}

/** The values as a recording gives them back: from its input, and from the messages that carried them. */
async function roundTrip(values: unknown[]) {
  const carrying = scenario(
    { examples: [{ seed: 1, input: values }], input: fc.constant(values) },
    async (sim) => {
      const node = sim.node('a', () => {});
      for (const value of values) node.send('a', 'value', value);
      await sim.clock.advance(1);
      fail();
    },
  );
  const { input, isInputData, events } = readRecording(await record(carrying));
  expect(isInputData).toBe(true);
  return [input as unknown[], events.filter(({ kind }) => kind === 'deliver').map(({ payload }) => payload)];
}

test('inputs and payloads round-trip', async () => {
  const cycle = { name: 'loop', list: [], map: new Map() };
  cycle.list.push(cycle);
  cycle.map.set(cycle, new Set([cycle.list]));
  const values = [
    ...[
      undefined,
      null,
      -0,
      NaN,
      -Infinity,
      2n ** 70n,
      '\ud800\ufffd\u2028\0',
      { $: 'Map', value: [] },
      /a/giu,
    ],
    ...[
      Buffer.from([0, 255]),
      new Float64Array([0.1]),
      new Uint8Array(2).buffer,
      new Date(-1),
      { gone: undefined },
    ],
    cycle,
    ...fc.sample(
      fc.anything({
        withBigInt: true,
        withMap: true,
        withSet: true,
        withTypedArray: true,
        withNullPrototype: true,
      }),
      { seed: 1, numRuns: 100 },
    ),
  ];

  for (const read of await roundTrip(values)) {
    expect(read).toHaveLength(values.length);
    expect(values.filter((value, i) => !isDeepStrictEqual(value, read[i]))).toEqual([]);
  }
});

test('an error keeps its name, fields and cause', async () => {
  const error = Object.assign(new TypeError('no', { cause: 1n }), { code: 'E_NO' });
  const [, [read]] = await roundTrip([error]);

  expect(read).toBeInstanceOf(TypeError);
  expect(read).toMatchObject({ message: 'no', code: 'E_NO', cause: 1n });
});

test('each node has a log, under a name that stays in the folder; the search prints nothing', async () => {
  const names = ['a', 'A', '../../up', 'nul', '\u001b[2J'];
  const talkative = scenario({ input: fc.nat(1_000) }, async (sim, n) => {
    for (const name of names) {
      sim.node(name, (node) => {
        node.log('logged by', name);
        setTimeout(() => console.warn('printed %d', n), 5);
      });
    }
    await sim.clock.advance(10);
    expect(n).toBeLessThan(500);
  });
  const { warn } = console;
  const printed = [];
  console.warn = (...args) => printed.push(args);
  const folder = await record(talkative).finally(() => (console.warn = warn));

  expect(printed).toEqual([]);
  expect(fs.readdirSync(folder).sort()).toEqual([
    '2J.log',
    'A-2.log',
    'a.log',
    'messages.flow',
    'metaData.flow',
    'nul_.log',
    'trace.html',
    'up.log',
  ]);
  expect(fs.readFileSync(path.join(folder, 'A-2.log'), 'utf8')).toMatch(
    /0 ms .* logged by A\n +5 ms +warn +printed 500\n$/,
  );
  expect(readRecording(folder).nodes).toEqual(names);
});

describe('two tests of one name', () => {
  const folders = new Set();

  test.each([1, 2])("don't share a folder, nor do two searches of one test", async (turn) => {
    for (const seed of [1, 2]) folders.add(await record(scenario({}, fail), seed));

    expect(folders.size).toBe(2 * turn);
  });
});

test('a passing search leaves nothing, and git ignores what a failing one leaves', async () => {
  const place = (process.env.FAULTLINE_DIR = path.join(scratch, 'own place'));
  await expect(scenario({ runs: 2 }, () => {})).toHold();
  expect(fs.existsSync(place)).toBe(false);

  const { failure } = await scenario({}, fail).check();
  expect(fs.readdirSync(place).sort()).toEqual(['.gitignore', path.basename(failure.recording)]);
});

test("a recording that can't be written doesn't hide the failure", async () => {
  fs.writeFileSync((process.env.FAULTLINE_DIR = path.join(scratch, 'a file')), '');
  const { failure } = await scenario({}, fail).check();

  expect(failure.recording).toBeUndefined();
  expect(failure.report).toMatch(/^the end[^]*--seed=[^]*The recording couldn't be saved: E/);
});

test('a report gives a broadcast one line, and counts the faults that the body made', async () => {
  const shouting = scenario({}, async (sim) => {
    const [a] = ['a', 'b', 'c'].map((name) => sim.node(name, () => {}));
    sim.faults.crash('c');
    a.broadcast('hello', 1);
    a.send('b', 'hello', 2);
    fail();
  });
  const { report } = (await shouting.check()).failure;

  expect(report).toMatch(/send "hello" a → b, c 1\n.* send "hello" a → b 2\n/);
  expect(report).toContain("it needs no fault but the body's own.");
});
