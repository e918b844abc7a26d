import { systems } from './exhibits';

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
