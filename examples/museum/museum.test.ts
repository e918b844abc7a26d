import { select, systems } from './exhibits';

/** Bugs that take few runs to find. `npm run museum` searches for every bug, with many seeds. */
const QUICK = [
  'retry applied twice',
  'sibling txs never returned',
  'cursor saved before its batch',
  'pool leaks on error',
  'truncated download kept',
  'late webhook overwrites a newer one',
  'lock left without an expiry',
];

describe.each(systems)('$name', ({ correct, exhibits }) => {
  test.each(exhibits)('$name: its script breaks the variant and not the correct code', async (exhibit) => {
    const { scenario, scripted, symptom } = exhibit;

    expect((await scenario.run(scripted)).error?.message).toMatch(symptom);
    expect((await correct.run(scripted)).error).toBeUndefined();
    for (const i of scripted.faults.keys()) {
      const shorter = { ...scripted, faults: scripted.faults.toSpliced(i, 1) };
      expect((await scenario.run(shorter)).error).toBeUndefined();
    }
  });
});

describe.each(select(QUICK))('a search of $name', ({ correct, exhibits }) => {
  test.each(exhibits)('finds "$name", with faults that the correct code survives', async ({ scenario }) => {
    const { failure } = await scenario.check({ seed: 1, runs: 2_000 });

    expect((await scenario.run(failure)).error.message).toBe(failure.error.message);
    expect((await correct.run(failure)).error).toBeUndefined();
  });
});
