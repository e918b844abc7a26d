import type { Cluster } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import type { Tx } from '../../../sim/cluster/node';
import { formatNumber, listOf, printable } from '../../../support/text';

const MISSING_SHOWN = 5;

/** Which nodes have accepted each of some transactions, kept up to date between events. */
export class Acceptors {
  readonly #byTx = new Map<Tx['id'], Set<Member>>();
  readonly #counts = new Map<Member, number>();

  /** `onAccept` is told how many nodes have accepted a transaction, each time that grows. */
  constructor(cluster: Cluster, onAccept?: (id: Tx['id'], nodes: number) => void) {
    const { acceptances, kernel } = cluster;
    let read = acceptances.length;
    kernel.observe(() => {
      while (read < acceptances.length) {
        const { id, member } = acceptances[read++]!;
        const members = this.#byTx.get(id);
        if (!members || members.has(member) || member.isClient) continue;
        members.add(member);
        this.#counts.set(member, (this.#counts.get(member) ?? 0) + 1);
        onAccept?.(id, members.size);
      }
    });
  }

  watch(id: Tx['id']): void {
    this.#byTx.set(id, new Set());
  }

  hasAll(member: Member): boolean {
    return (this.#counts.get(member) ?? 0) === this.#byTx.size;
  }

  describeMissing(members: readonly Member[]): string[] {
    return describeMissing([...this.#byTx.keys()], members, (member, id) => this.#byTx.get(id)!.has(member));
  }
}

/** A line for each of the first few of `ids` that some of `members` lack. */
export function describeMissing(
  ids: readonly Tx['id'][],
  members: readonly Member[],
  has: (member: Member, id: Tx['id']) => boolean,
): string[] {
  const missing = ids
    .map((id) => ({ id, names: members.filter((each) => !has(each, id)).map(({ name }) => name) }))
    .filter(({ names }) => names.length > 0);
  const lines = missing
    .slice(0, MISSING_SHOWN)
    .map(({ id, names }) => `${printable(String(id))} was never accepted by ${listOf(names)}`);
  const rest = missing.length - lines.length;
  return rest > 0 ? [...lines, `and ${formatNumber(rest)} more are missing`] : lines;
}
