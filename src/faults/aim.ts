import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import type { SimEvent } from '../kernel/events';
import { avalanche, mixText } from '../kernel/hash';
import type { Aim } from './types';

/** A salt picks about one event type in this many. */
const TYPES_PER_PICK = 3;

function isAimedAt({ on, salt }: Aim, event: SimEvent): boolean {
  if (event.kind !== on) return false;
  if (on === 'disk' && event.type !== 'write' && event.type !== 'append') return false;
  if (salt === undefined) return true;
  const eventType = (on === 'disk' ? event.detail : event.type) ?? '';
  return avalanche(mixText(salt, eventType)) % TYPES_PER_PICK === 0;
}

/** Calls `onSight` for the first matching event on a server, from `at` on. Returns the way to stop. */
export function watchFor(
  cluster: Cluster,
  aim: Aim,
  at: number,
  onSight: (member: Member) => void,
): () => void {
  const stop = cluster.kernel.trace.subscribe((event) => {
    if (event.time < at) return;
    if (event.time >= at + aim.within) {
      stop();
      return;
    }
    const member = event.node !== undefined && isAimedAt(aim, event) ? cluster.find(event.node) : undefined;
    if (!member || member.isClient) return;
    stop();
    onSight(member);
  });
  return stop;
}
