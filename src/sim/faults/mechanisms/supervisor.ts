import type { Member } from '../../cluster/member';
import type { Mechanisms } from '../kind';
import type { OutageFault } from '../types';

const FIRST_DELAY = 100;
const LONGEST_DELAY = 2_000;
/** Every exit puts off the end of the faults, so a node that can't stay up must be given up on. */
const MAX_RESTARTS = 10;

/**
 * Restarts servers that exit before their time, each time after twice the delay, as a supervisor would.
 * Call it once the faults are scheduled: until they end a node may have cause to exit, however often.
 */
export function superviseExits(injector: Mechanisms, begin: (outage: OutageFault) => void): void {
  const { cluster } = injector;
  const { kernel, faultsEndAt } = cluster;
  const records = new Map<Member, { delay: number; restartsLeft: number }>();
  const noteExit = (member: Member): void => {
    // A node that was terminated comes back when that fault says.
    if (member.isClient || injector.outages.keepsDown(member)) return;
    const record = records.get(member) ?? { delay: FIRST_DELAY, restartsLeft: MAX_RESTARTS };
    records.set(member, record);
    if (kernel.now >= faultsEndAt && record.restartsLeft-- <= 0) {
      kernel.trace.record('log', member.name, { detail: `stays down after ${MAX_RESTARTS} restarts` });
      return;
    }
    // As an outage, so that it may overlap a crash. It isn't reported: the exit is no fault of the schedule.
    const outage = {
      kind: 'crash',
      at: kernel.now,
      node: member.name,
      how: 'kill',
      duration: record.delay,
    } as const;
    begin(outage);
    // Only now, so that a closed gate waits for the restart, and doesn't stop it.
    injector.gate.govern(outage);
    record.delay = Math.min(record.delay * 2, LONGEST_DELAY);
  };
  cluster.supervisor = { noteExit };
}
