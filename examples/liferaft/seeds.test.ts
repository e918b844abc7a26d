import { election } from './election';

// The demo draws a new seed each time and has 1,000 runs, so it relies on a wide margin.
test.each(process.env.LONG_TESTS ? [2, 3, 4, 5] : [2])(
  'seed %d finds the bug within 400 runs',
  async (seed) => {
    const { failure } = await election.check({ seed, runs: 400 });
    expect(failure.error.message).toMatch(/both lead term/);
  },
);
