import { AsyncLocalStorage, AsyncResource, createHook } from 'node:async_hooks';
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

test("a boot's AsyncLocalStorage adds nothing to the promises of later runs", async () => {
  const marksOnAPromise = () => Object.getOwnPropertySymbols(Promise.resolve()).length;
  const seen = [];
  const withStorage = scenario({}, (sim) =>
    sim.client('a').run(() => {
      const storage = new AsyncLocalStorage();
      return storage.run('mine', async () => {
        await sim.clock.advance(1);
        seen.push([storage.getStore(), marksOnAPromise()]);
      });
    }),
  );

  await withStorage.check({ seed: 1, runs: 5 });

  expect(seen).toEqual(Array(5).fill(['mine', seen[0][1]]));
});
