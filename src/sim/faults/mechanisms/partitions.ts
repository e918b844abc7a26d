import type { Cluster } from '../../cluster/cluster';
import type { Member } from '../../cluster/member';
import { describeGroups } from '../wording';

/** The partitions in force. Several at once add up. */
export class Partitions {
  readonly #cluster: Cluster;
  /** The way to heal each, with its groups if it cuts both ways. */
  readonly #heals = new Map<() => void, readonly (readonly Member[])[]>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  /** `groups` share no node. Returns the way to heal this partition. */
  begin(groups: readonly (readonly Member[])[], isOneWay: boolean): () => void {
    const { kernel, network } = this.#cluster;
    const sides = new Map(groups.flatMap((group, side) => group.map((member) => [member, side] as const)));
    const sideOfRest = groups.length === 1 ? 1 : undefined;
    const removeBarrier = network.addBarrier((from, to) => {
      const a = sides.get(from) ?? sideOfRest;
      const b = sides.get(to) ?? sideOfRest;
      if (a === undefined || b === undefined) return undefined;
      return (isOneWay ? a < b : a !== b) ? 'partition' : undefined;
    });
    const names = groups.map((group) => group.map(({ name }) => name));
    const payload = { groups: names, oneWay: isOneWay };
    const detail = describeGroups(names, isOneWay);
    const cause = kernel.trace.record('partition', undefined, { detail }, payload);
    const heal = (): void => {
      if (!this.#heals.delete(heal)) return;
      removeBarrier();
      const { trace } = kernel;
      const outerCause = trace.cause;
      trace.cause = cause;
      trace.record('heal', undefined, { detail }, payload);
      trace.cause = outerCause;
    };
    this.#heals.set(heal, isOneWay ? [] : groups);
    return heal;
  }

  /** Whether a partition cuts this node alone off from all others. */
  isolates(member: Member): boolean {
    return [...this.#heals.values()].some(
      (groups) => groups.flat().length === 1 && groups[0]?.[0] === member,
    );
  }

  healAll(): void {
    for (const heal of this.#heals.keys()) heal();
  }
}

/** Wrapped indices may name a node twice. It stays in the smallest such group, and empty groups go. */
export function disjoint(groups: readonly (readonly (Member | undefined)[])[]): Member[][] {
  const homes = new Map<Member, readonly unknown[]>();
  for (const group of groups.toSorted((a, b) => a.length - b.length)) {
    for (const member of group) if (member && !homes.has(member)) homes.set(member, group);
  }
  return groups
    .map((group) => [...homes.keys()].filter((member) => homes.get(member) === group))
    .filter((group) => group.length > 0);
}
