import { checkDuration, refuse } from '../../../support/validate';
import { checkAim, checkNodeRef, optional } from '../fields';
import type { GeneratedFaultKind, FaultContext } from '../kind';
import { disjoint } from '../mechanisms/partitions';
import { WEIGHTS } from '../search-weights';
import type { BlindChoices } from '../search/blind-choices';
import { withSmaller } from '../search/smaller';
import { type Move, type Target, without } from '../search/target';
import { memberAt } from '../targets';
import { durationOf, type Fault, type NodeRef, type PartitionFault } from '../types';
import { describeGroups, lasting } from '../wording';

/** Lists "everyone else" for a one-way partition toward a few nodes. */
const ALL_INDICES = Array.from({ length: 16 }, (_, index) => index);

function checkGroups(what: string, value: unknown): void {
  if (!Array.isArray(value) || value.length === 0 || !value.every((group) => Array.isArray(group))) {
    refuse(what, "a list of lists of nodes, such as [['a'], ['b', 'c']]", value);
  }
  for (const node of value.flat()) checkNodeRef(`Each node in ${what}`, node);
}

function begin(
  fault: PartitionFault,
  { injector, cluster, report, victim }: FaultContext,
): (() => void) | undefined {
  let named = fault.groups.map((group) => group.map((node) => memberAt(cluster, node)));
  if (victim) {
    const smallest = named.reduce((a, b) => (b.length < a.length ? b : a));
    named = named.map((group) =>
      group === smallest ? [victim, ...group.slice(1)] : group.filter((member) => member !== victim),
    );
  }
  const groups = disjoint(named);
  if (groups.length < Math.min(2, named.length)) return undefined;
  const names = groups.map((group) => group.map(({ name }) => name));
  const direction = fault.oneWay ? { oneWay: true } : {};
  report({ kind: 'partition', at: cluster.kernel.now, groups: names, ...durationOf(fault), ...direction });
  return injector.partitions.begin(groups, fault.oneWay ?? false);
}

function blindSides(choices: BlindChoices): { groups: NodeRef[][]; oneWay?: true } {
  const { draws, limits } = choices;
  const few = [
    ...new Set(Array.from({ length: draws.magnitude(1, WEIGHTS.blind.mostCutOff) }, () => choices.node())),
  ];
  // Clean splits are the commonest in practice.
  const shape = draws.coin() ? 'split' : draws.pick(['link', 'mute', 'deaf']);
  if (shape === 'mute') return { groups: [few], oneWay: true };
  const others = (limits.nodes ?? ALL_INDICES).filter((node) => !few.includes(node));
  if (shape === 'split' || others.length === 0) return { groups: [few] };
  return shape === 'link' ? { groups: [few, [draws.pick(others)]] } : { groups: [others, few], oneWay: true };
}

/** `sides` gets the node that is hit, and the servers but that one. */
function move(sides: (node: string, rest: string[], t: Target) => string[][], oneWay = false): Move {
  const make = (t: Target): Fault[] =>
    t.first(t.nodes, t.moment.node, t.peer).flatMap((node) => {
      const groups = sides(node, without(t.allServers, [node]), t);
      if (groups.some((group) => group.length === 0)) return [];
      return { kind: 'partition', at: t.at, groups, duration: t.longDuration(), ...(oneWay && { oneWay }) };
    });
  return { kind: 'partition', make };
}

/** Up to half of the servers on the node's side. Clients reach both sides, or each is on one. */
function halves(node: string, rest: string[], t: Target): string[][] {
  const { draws } = t;
  const count = draws.integer(1, Math.floor((rest.length - 1) / 2));
  const side = [node, ...draws.some(without(t.servers, [node]), rest.length > 1 ? count : 0)];
  if (draws.coin()) return [side, without(rest, side)];
  return [[...side, ...without(t.nodes, [node, ...rest]).filter(() => draws.coin())]];
}

/** Clients still reach the node, so it goes on serving them. */
export const CUT_FROM_SERVERS = move((node, rest) => [[node], rest]);
export const CUT_OUTGOING = move((node) => [[node]], true);

/** Groups of nodes are cut off from one another. */
export const partition: GeneratedFaultKind<PartitionFault> = {
  name: 'partition',
  fields: {
    at: checkDuration,
    groups: checkGroups,
    duration: optional(checkDuration),
    oneWay: optional((what, value) => typeof value === 'boolean' || refuse(what, 'true or false', value)),
    aim: optional(checkAim),
  },
  describe: ({ groups, oneWay, duration }) =>
    `partition ${describeGroups(groups, oneWay)} ${lasting(duration)}`,
  begin,
  smaller: (fault) => withSmaller(fault, 'duration'),
  canChain: true,
  generate: (choices) => ({ kind: 'partition', at: choices.at, ...blindSides(choices), ...choices.span() }),
  moves: [
    move((node) => [[node]]),
    CUT_FROM_SERVERS,
    move(halves),
    move((node, rest, t) => [[node], t.first(without(t.nodes, [node]), t.peer, ...t.draws.some(rest, 1))]),
    // What it sends to all reaches only one.
    move((node, rest, t) => [[node], rest.length > 2 ? without(rest, t.first(rest, t.peer, ...rest)) : []]),
    CUT_OUTGOING,
    move((node, rest) => [rest, [node]], true),
  ],
};
