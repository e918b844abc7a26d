import { type DriveFailure } from '../../cluster/storage/drive';
import { checkDuration } from '../../../support/validate';
import { checkNodeRef, checkNth, optional } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { describeStart, withPlainStart } from '../mechanisms/file-changes';
import { withSmaller } from '../search/smaller';
import { itself, type Move } from '../search/target';
import { serverAt } from '../targets';
import { type DiskFault, durationOf } from '../types';
import { lasting, nameOf } from '../wording';

function failingDisk(
  name: DiskFault['kind'],
  code: DriveFailure,
  verb: string,
): GeneratedFaultKind<DiskFault> {
  const move = (length: 'briefDuration' | 'longDuration'): Move => ({
    kind: name,
    make: (t) => itself(t).map((node) => ({ kind: name, ...t.startOn(node), node, duration: t[length]() })),
  });
  return {
    name,
    fields: {
      at: checkDuration,
      node: checkNodeRef,
      duration: optional(checkDuration),
      afterFileChange: optional(checkNth),
    },
    describe: (fault) =>
      `${verb} the disk of ${nameOf(fault.node)} (${code}) ${lasting(fault.duration)}${describeStart(fault)}`,
    begin(fault, { cluster, report }) {
      const member = serverAt(cluster, fault.node);
      if (!member) return undefined;
      const effect = { kind: name, at: cluster.kernel.now, node: member.name, ...durationOf(fault) };
      let hasHit = false;
      const onHit = (): void => {
        if (!hasHit) report(effect);
        hasHit = true;
      };
      const failure = { code, onHit };
      const { failures } = member.drive;
      failures.add(failure);
      return () => failures.delete(failure);
    },
    smaller: (fault) => [...withPlainStart(fault), ...withSmaller(fault, 'duration')],
    isOptIn: true,
    generate: (choices) => ({
      kind: name,
      at: choices.at,
      node: choices.node(),
      duration: choices.draws.lasting(choices.room),
    }),
    moves: [move('briefDuration'), move('longDuration')],
  };
}

/** What would add to a node's files fails with `ENOSPC`. */
export const diskFull: GeneratedFaultKind<DiskFault> = failingDisk('diskFull', 'ENOSPC', 'fill');

/** A node's reads, writes and syncs fail with `EIO`. */
export const diskError: GeneratedFaultKind<DiskFault> = failingDisk('diskError', 'EIO', 'break');
