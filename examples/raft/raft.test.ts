import { raftCluster } from './cluster';

test('the store holds under every kind of fault', async () => {
  const { failure, runs, faultCounts } = await raftCluster().check({ seed: 1, runs: 200 });

  expect(failure?.report).toBeUndefined();
  expect(runs).toBe(200);
  expect(Object.keys(faultCounts)).toEqual(
    expect.arrayContaining([
      'crash',
      'pause',
      'partition',
      'dropMessage',
      'duplicateMessage',
      'delayMessage',
    ]),
  );
});
