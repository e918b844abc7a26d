import { clientLoad, faultSchedule, type Node, scenario, sim } from 'jest-faultline';
import { startChain } from './chain';
import { Replica, type ReplicaState } from './replica';

/** Every kind of fault, with at most f = 1 of the four replicas down. */
export const faults = faultSchedule({ maxDown: 1, duration: 3_000 });

/** Stricter than the order of transactions: two blocks can differ and still hold the same ones. */
function oneBlockAtEachHeight(replicas: Node<ReplicaState>[]) {
  const tips = new Map<number, string>();
  return () => {
    for (const { name, state } of replicas) {
      if (!state) continue;
      const tip = tips.get(state.height) ?? state.tip;
      if (tip !== state.tip)
        throw new Error(`${name} committed ${state.tip}, but ${tip} was committed before`);
      tips.set(state.height, tip);
    }
  };
}

/** One run of four replicas and two clients, with its verdicts. */
export async function runChain(Kind: typeof Replica = Replica) {
  const replicas = startChain({ Replica: Kind });
  clientLoad({ clients: 2, total: 5, maxInFlight: 2, interval: [0, 400], invalidShare: 0.2 });
  sim.invariant('one block at each height', oneBlockAtEachHeight(replicas));
  await Promise.all([expect(sim).toAgreeOnOrder(), expect(sim).toHaveAcceptedAllTxs()]);
}

/** The verdicts are inside, so `toHold()` or `check()` judges it. */
export function chainUnderFaults(Kind: typeof Replica = Replica) {
  return scenario({ faults }, () => runChain(Kind));
}
