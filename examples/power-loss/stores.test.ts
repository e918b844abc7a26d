import { savesOf } from './keeps-promises';
import { byHand, nedb, writeFileAtomic } from './stores';

const CRASH = [expect.objectContaining({ kind: 'crash' })];

test.each([
  ["a save that skips the file's sync leaves no valid JSON", savesOf(byHand('file')), /JSON/],
  ["a save that skips the folder's sync is undone", savesOf(byHand('folder')), /is gone/],
  ['write-file-atomic may undo a save, as it never syncs the folder', savesOf(writeFileAtomic()), /is gone/],
  [
    'without fsync it leaves no valid JSON',
    savesOf(writeFileAtomic({ fsync: false }), { mayFallBehind: true }),
    /JSON/,
  ],
  ['NeDB may lose an insert, as it never syncs an append', savesOf(nedb), /is gone|corrupt/],
])('after one power loss, %s', async (_, saves, message) => {
  const { failure } = await saves.check({ seed: 1 });

  expect(failure.faults).toEqual(CRASH);
  expect(failure.faults[0]).not.toMatchObject({ how: 'kill' });
  expect(failure.error.message).toMatch(message);
});

// This one takes hundreds of runs to find.
(process.env.LONG_TESTS ? test : test.skip)('NeDB refuses a small file that ends in zeros', async () => {
  const { failure } = await savesOf(nedb, { mayFallBehind: true }).check({ seed: 1, runs: 5_000 });

  expect(failure.faults).toEqual([expect.objectContaining({ kind: 'crash', how: 'power' })]);
  expect(failure.error.message).toMatch(/corrupt/);
});

test.each([
  ['write, sync, rename and sync the folder', savesOf(byHand()), 1_000],
  [
    'write-file-atomic, if an older version will do',
    savesOf(writeFileAtomic(), { mayFallBehind: true }),
    100,
  ],
  ['write-file-atomic and a sync of the folder', savesOf(writeFileAtomic({ thenSyncsFolder: true })), 100],
])('no crash breaks %s', async (_, saves, longRuns) => {
  const runs = process.env.LONG_TESTS ? longRuns : 25;
  expect(await saves.check({ seed: 1, runs })).toMatchObject({ passed: true, runs });
});
