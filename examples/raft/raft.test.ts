import { raftCluster } from './cluster';

test('the store holds under every kind of fault', async () => {
  const wanted = process.env.LONG_TESTS ? 200 : 30;
  const { failure, runs, faultCounts } = await raftCluster().check({ seed: 1, runs: wanted });

  expect(failure?.report).toBeUndefined();
  expect(runs).toBe(wanted);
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
