import type { Cluster } from '../../cluster/cluster';
import type { Member } from '../../cluster/member';
import type { SimEvent } from '../../kernel/events';
import { avalanche, mixText } from '../../../support/hash';
import type { Aim } from '../types';
import { isChangingFiles } from './file-changes';

/** A salt picks about one event type in this many. */
const TYPES_PER_PICK = 3;
/** The disk's events after which a node has changes that a crash may lose. */
const UNSYNCED: readonly unknown[] = ['write', 'append', 'write done', 'append done', 'sync'];

function isAimedAt({ on, salt }: Aim, event: SimEvent, member: Member): boolean {
  if (on === 'disk' && !UNSYNCED.includes(event.type) && !isChangingFiles(member)) return false;
  if (salt === undefined) return true;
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
