// The long searches, which `npm test` leaves out: `npm run examples:stores`. RUNS and SEEDS shorten them.

// It puts conda-forge's MongoDB on the PATH.
import '../../test/stores/servers';
import { STORE_EXAMPLES } from './list';

const RUNS = Number(process.env.RUNS ?? 1_000);
const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 5) }, (_, index) => index + 1);
const HOUR = 3_600_000;

describe.each(STORE_EXAMPLES)('%s', (name, file) => {
  const { buggy, fixed } = jest.requireActual(file);

  test.each(SEEDS)(
    'is found with seed %d',
    async (seed) => {
      const { runs, failure } = await buggy.check({ seed, runs: 200 });
      process.stdout.write(`${name}, seed ${seed}, run ${runs}: ${JSON.stringify(failure?.faults)}\n`);
      expect(failure?.error.message).toContain('expect(');
      expect(failure.faults.length).toBeLessThanOrEqual(2);
    },
    HOUR,
  );

  test(
    'passes when fixed',
    async () => {
      const { runs, failure } = await fixed.check({ seed: 1, runs: RUNS });
      expect(failure).toBeUndefined();
      expect(runs).toBe(RUNS);
    },
    HOUR,
  );
});
