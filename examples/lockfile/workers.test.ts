import { faultSchedule } from 'jest-faultline';
import { workers } from './workers';

test('after a crash, both nodes may take over the stale lock', async () => {
  // A search of crashes shrank to this, but can take over 1,000 runs to find it. So only the seed varies here.
  const afterCrash = workers([{ kind: 'crash', at: 2, node: 'a', duration: 1 }]);
  const { failure } = await afterCrash.check({ seed: 1 });
  expect(failure.error.message).toMatch('one worker at a time');

  // Each has judged the lock stale. The slower one then removes the lock that the other has just made.
  const { events } = await afterCrash.run({ seed: failure.seed, faults: failure.faults });
  const changes = events.filter(({ type, detail }) => /dir$/.test(type) && detail === '/shared/job.lock');
  expect(changes.slice(-4).map(({ type }) => type)).toEqual(['rmdir', 'mkdir', 'rmdir', 'mkdir']);
  expect(changes.at(-2).node).not.toBe(changes.at(-3).node);
});

test.each(['pause', 'clockSkew'] as const)('a %s makes a held lock look stale', async (kind) => {
  const { failure } = await workers(faultSchedule({ kinds: [kind], duration: 5_000 })).check({ seed: 1 });

  expect(failure.faults).toEqual([expect.objectContaining({ kind })]);
  expect(failure.error.message).toMatch('one worker at a time');
});
