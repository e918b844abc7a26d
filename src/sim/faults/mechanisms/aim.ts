import type { Cluster } from '../../cluster/cluster';
import type { Member } from '../../cluster/member';
import type { SimEvent } from '../../kernel/events';
import { avalanche, mixText } from '../../../support/hash';
import type { Aim } from '../types';
import { isChangingFiles } from './file-changes';

/** A salt picks about one event type in this many. */
const TYPES_PER_PICK = 3;

/** Whether the node now has changes that a crash may lose. */
function leavesUnsynced({ operation, isEnd, code }: SimEvent<'disk'>): boolean {
  if (operation === 'sync') return !isEnd;
  return (operation === 'write' || operation === 'append') && !(isEnd && code);
}

function isAimedAt({ on, salt }: Aim, event: SimEvent, member: Member): boolean {
  if (event.kind === 'disk' && !leavesUnsynced(event) && !isChangingFiles(member)) return false;
  if (salt === undefined) return true;
  // Hashed whole, as the digest does, so that a recorded salt picks the same events again.
  const eventType = `${event.type ?? ''}${on === 'disk' ? (event.detail ?? '') : ''}`;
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
    const member = event.node !== undefined && event.kind === aim.on ? cluster.find(event.node) : undefined;
    if (!member || member.isClient || !isAimedAt(aim, event, member)) return;
    stop();
    onSight(member);
  });
  return stop;
}
