import { AsyncResource, createHook } from 'node:async_hooks';
import { scenario } from 'jest-faultline';

test("a boot's async hook ends with that boot, or else with the run", async () => {
  const heard: string[] = [];
  const hearers = (): string[] => (new AsyncResource('probe'), heard.splice(0));
  const traced = scenario({}, (sim) => {
    for (const name of ['a', 'b'])
      sim.node(
        name,
        () => void createHook({ init: (_, type) => type === 'probe' && heard.push(name) }).enable(),
      );
    expect(hearers()).toEqual(['a', 'b']);
    sim.faults.crash('a');
    expect(hearers()).toEqual(['b']);
  });

  expect((await traced.run({ seed: 1 })).error).toBeUndefined();
  expect(hearers()).toEqual([]);
});
