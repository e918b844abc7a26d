import { clientLoad, sim } from 'jest-faultline';
import { startChain } from './chain';

test('the next replica leads when the leader is down, and the leader catches up afterwards', async () => {
  const [a, b, c, d] = startChain();
  sim.faults.crash(a, { duration: 3_000 });
  clientLoad({ total: 1 });

  await expect([b, c, d]).toReachStateEventually({ height: 0, round: 1, leader: 'b' });
  await expect([b, c, d]).toReachStateEventually({ height: 1 });
  expect(a.isUp).toBe(false);
  await expect(sim).toHaveAcceptedAllTxs();
  expect(a.state.tip).toBe(b.state.tip);
});
