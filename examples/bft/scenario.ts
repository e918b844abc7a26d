import { clientLoad, faultSchedule, scenario } from 'jest-faultline';
import { startChain } from './chain';
import { Replica } from './replica';

/** Every kind of fault, with at most f = 1 of the four replicas down. */
const faults = faultSchedule({ maxDown: 1, duration: 3_000 });

/** Four replicas and two clients. The verdicts are inside, so `toHold()` or `check()` judges it. */
export function chainUnderFaults(Kind: typeof Replica = Replica) {
  return scenario({ faults }, async (sim) => {
    const replicas = startChain({ Replica: Kind });
    clientLoad({ clients: 2, total: 5, maxInFlight: 2, interval: [0, 400], invalidShare: 0.2 });

    // Stricter than the order of transactions: two blocks can differ and still hold the same ones.
    const tips = new Map<number, string>();
    sim.invariant('one block at each height', () => {
      for (const { name, state } of replicas) {
        if (!state) continue;
        const tip = tips.get(state.height) ?? state.tip;
        if (tip !== state.tip)
          throw new Error(`${name} committed ${state.tip}, but ${tip} was committed before`);
        tips.set(state.height, tip);
      }
    });
    await Promise.all([expect(sim).toAgreeOnOrder(), expect(sim).toHaveAcceptedAllTxs()]);
  });
}
