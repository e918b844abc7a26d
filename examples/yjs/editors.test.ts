import { editors } from './editors';

const REORDERING = ['duplicate', 'delay', 'duplicateMessage', 'delayMessage'] as const;
const ALL = [...REORDERING, 'partition', 'loss', 'dropMessage'] as const;
const runs = process.env.LONG_TESTS ? 100 : 20;

test('yjs converges under every message fault, given a resync', async () => {
  await expect(editors({ kinds: ALL, resyncs: true, runs })).toConverge();
});

test('late and doubled updates need no resync', async () => {
  await expect(editors({ kinds: REORDERING, resyncs: false, runs })).toConverge();
});

test('without a resync, one lost update leaves the texts apart', async () => {
  const check = expect(editors({ kinds: ALL, resyncs: false, runs: 1_000 })).toConverge();

  await expect(check).rejects.toThrow(/The states didn't converge[^]* faults to 1:/);
});
