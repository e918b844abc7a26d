// No time passes between two synchronous file operations, so a fault that comes between them can't be
// named by its time alone. It counts the node's changes as well.

import type { Cluster } from '../../cluster/cluster';
import type { Member } from '../../cluster/member';
import { ordinal } from '../../../support/text';
import { serverAt } from '../targets';
import type { NodeRef } from '../types';

/** When a fault begins. */
export interface Start {
  readonly at: number;
  readonly afterFileChange?: number;
}

/** Whether the event that is being recorded is a change that `member` made to a volume. */
export function isChangingFiles(member: Member): boolean {
  return member.drive.isRecordingChange;
}

/** The start that names the change which is being recorded. */
export function startAtThisChange(member: Member): Required<Start> {
  return { at: Math.floor(member.kernel.now), afterFileChange: member.drive.recentChanges };
}

/** Calls `onChange` just after that change, before the node's code goes on. Returns the way to stop. */
export function awaitFileChange(
  cluster: Cluster,
  { at, node, afterFileChange }: Required<Start> & { readonly node: NodeRef },
  onChange: (member: Member) => void,
): () => void {
  const listeners = cluster.fileChangeListeners;
  let count = 0;
  const listener = (member: Member): void => {
    const { now } = cluster.kernel;
    if (now < at || member !== serverAt(cluster, node)) return;
    // The search adds a fault in the middle of a millisecond, whose earlier changes count too.
    count = Math.floor(now) === at ? member.drive.recentChanges : count + 1;
    if (count < afterFileChange) return;
    listeners.delete(listener);
    onChange(member);
  };
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** For shrinking: the fault at the next millisecond, so that a report counts changes only if the failure needs that. */
export function withPlainStart<F extends Start>({
  afterFileChange,
  ...rest
}: F): Omit<F, 'afterFileChange'>[] {
  return afterFileChange === undefined ? [] : [{ ...rest, at: rest.at + 1 }];
}

/** To follow a fault's wording. */
export function describeStart({ afterFileChange }: Start): string {
  return afterFileChange === undefined ? '' : `, just after its ${ordinal(afterFileChange)} change to a file`;
}
