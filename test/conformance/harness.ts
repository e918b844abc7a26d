// Runs small programs on real Node, over loopback, and on the simulator. Both must log the same.
//
// A program is `async (log) => {}`. It starts its own servers on port 0 of the loopback interface,
// and closes all that it opens. It logs only what Node promises: no ports, chunk borders or times, and
// no order between the two ends of a connection.

import { execFileSync } from 'node:child_process';
import { scenario } from 'jest-faultline';

type Program = (log: (...values: unknown[]) => void) => Promise<void>;

/** Each seed cuts the data elsewhere. */
const SEEDS = [1, 2, 3, 4];

/** Declares a test for each program that `file` exports. */
export function testConformance(file: string): void {
  const programs = jest.requireActual<Record<string, Program>>(file);
  let realLogs: Record<string, unknown[]>;

  beforeAll(() => {
    const runner = require.resolve('./on-real-node');
    realLogs = JSON.parse(
      execFileSync(process.execPath, ['--no-warnings', runner, file], { encoding: 'utf8' }),
    );
  });

  test.each(Object.keys(programs))('as on real Node: %s', async (name) => {
    expect(realLogs[name]).not.toEqual([]);
    for (const seed of SEEDS) {
      const log: unknown[] = [];
      const { error } = await scenario({}, (sim) => {
        const node = sim.node('box', () => {});
        return node.run(() => programs[name]!((...values) => void log.push(values)));
      }).run({ seed });

      if (error) throw error;
      expect(JSON.parse(JSON.stringify(log))).toEqual(realLogs[name]);
    }
  });
}
