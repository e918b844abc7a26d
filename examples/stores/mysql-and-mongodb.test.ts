// Each bug under faults that show it. search.spec.ts has the long searches.

import { describeWithMariadb, describeWithMongodb } from '../../test/stores/servers';
import * as deadlockVictim from './deadlock-victim/scenario';
import * as findAndSave from './find-and-save/scenario';
import * as repeatableRead from './repeatable-read/scenario';
import * as unknownCommit from './unknown-commit/scenario';

// The services log each error that a fault causes.
beforeAll(() => void jest.spyOn(console, 'error').mockImplementation());

describeWithMariadb('Examples on MariaDB', () => {
  test.each([
    ['a lost update under repeatable read', repeatableRead, /"units": 9/],
    ["a deadlock's victim that isn't retried", deadlockVictim, /"cents": (1020|700)/],
  ])('%s is found, until it is fixed', async (_, { buggy, fixed }, message) => {
    const runs = [];
    for (const seed of [1, 2, 3, 4]) runs.push(await buggy.run({ seed, faults: [] }));
    expect(runs.map(({ error }) => error?.message)).toContainEqual(expect.stringMatching(message));
    expect(await fixed.check({ seed: 1, runs: 4 })).toMatchObject({ passed: true, runs: 4 });
  });
});

describeWithMongodb('Examples on MongoDB', () => {
  // The driver sends a commit once more by itself.
  const lostCommit = [1, 2].map((nth) => ({
    kind: 'delayMessage',
    from: 'db',
    to: 'shop',
    type: 'commitTransaction:reply',
    nth,
    delay: 1_500,
  }));

  test.each([
    ['a find and then a save', findAndSave, [], /Received length: 2/],
    ['a transaction that is repeated after an unknown commit', unknownCommit, lostCommit, /Received: 40/],
  ])('%s shows, until it is fixed', async (_, { buggy, fixed }, faults, message) => {
    expect((await buggy.run({ seed: 1, faults })).error.message).toMatch(message);
    expect((await fixed.run({ seed: 1, faults })).error).toBeUndefined();
  });
});
