import { faultSchedule, fc, play, scenario, sim } from 'jest-faultline';
import { Project } from '../support/project';

const put = (n) => ({
  check: () => true,
  run: (_, real) => expect(real.push(n) && real.filter((each) => each >= 50).length).toBeLessThan(2),
  toString: () => `put(${n})`,
});
const commands = () => fc.commands([fc.nat(100).map(put)]);
const runCommands = (list) => fc.modelRun(() => ({ model: {}, real: [] }), list);

const INPUTS: [string, () => fc.Arbitrary<unknown>, (value) => unknown, RegExp][] = [
  ['commands', commands, runCommands, /^Input: put\(50\),put\(50\)( \/\*.*)?$/m],
  [
    'commands in a record',
    () => fc.record({ list: commands() }),
    ({ list }) => runCommands(list),
    /:put\(50\),put\(50\)[ }]/,
  ],
  ['gen', fc.gen, (draw) => expect(draw(fc.nat, 1_000)).toBeLessThan(50), /^Input: \[50\]$/m],
];

describe.each(INPUTS)('%s', (_, input, body, shrunk) => {
  test.each([1, 2, 3])('shrinks as under fast-check, and is named in the report, seed %d', async (seed) => {
    const subject = scenario({ input: input(), faults: faultSchedule() }, (_, value) => body(value));
    const { failure } = await subject.check({ seed });

    expect(failure.report).toMatch(shrunk);
    expect((await subject.run(failure)).error.message).toBe(failure.error.message);
  });

  test('its recording can be pinned', async () => {
    const run = (_, value) => body(value);
    const { failure } = await scenario({ input: input() }, run).check({ seed: 1 });
    const pinned = await scenario({ input: input(), examples: [failure.recording], runs: 0 }, run).check();

    expect(pinned.failure.report).toMatch("Failed on one of the scenario's examples");
  });
});

test('the recording of shrunk commands plays', async () => {
  const subject = scenario({ input: commands() }, (_, list) => {
    sim.node('a', (node) => node.log([...list].join()));
    runCommands(list);
  });
  const { failure } = await subject.check({ seed: 1 });
  const player = await play(subject, failure.recording);

  expect(await player.finish()).toMatchObject({ matches: true });
});

test('an input that shrinks by its use replays to the same digest, and a summary names what no fault met', async () => {
  const project = new Project({
    'a.test.js': `
      const { fc, simTest } = require('jest-faultline');
      simTest('drawn', { input: fc.gen(), seed: 1 }, (sim, draw) => {
        const n = draw(fc.nat, 1000);
        sim.node('a', (node) => node.log(n));
        expect(n).toBeLessThan(50);
      });
      simTest('covered', { runs: 2, faults: [{ kind: 'loss', at: 0, probability: 1, type: 'ping' }] }, (sim) => {
        sim.node('a', (node) => ['ping', 'pong'].forEach((type) => node.send('b', type)));
        sim.node('b', () => {});
      });`,
  });
  const { output } = await project.jest([], { FAULTLINE_SUMMARY: '1' });
  const replayed = await project.shell(/Replay: +(.*)/.exec(output)[1]);

  expect(output).toMatch(/messages no fault met +1 of 2 types: "pong"/);
  expect(replayed.output).toMatch(/Received: +50[^]*The run is the same as the recording/);
});
