// Several faults often do the work of one that lasts: five lost attempts are one partition, and two outages in
// a row are one longer outage. These schedules put such a fault in the place of several.

import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Effect } from '../../sim/faults/effects';
import { nodesIn } from '../../sim/faults/registry';
import type { Cluster } from '../../sim/cluster/cluster';
import type { Fault, NodeRef } from '../../sim/faults/types';
import { asSingles, lastsUntil, ScheduleDraft, type ScheduleLimits } from '../schedule/schedule-limits';

/** All, those that name the same nodes, and each two that follow one another. */
function groupsOf(effects: readonly Effect[]): (readonly Effect[])[] {
  const byNodes = new Map<string, Effect[]>();
  for (const effect of effects) {
    const key = nodesIn(effect.fault).join();
    byNodes.set(key, [...(byNodes.get(key) ?? []), effect]);
  }
  const pairs = effects.slice(1).map((_, i) => effects.slice(i, i + 2));
  const parts = [...byNodes.values(), ...pairs].filter(({ length }) => length > 1 && length < effects.length);
  return [effects, ...parts.sort((a, b) => b.length - a.length)];
}

/** Faults that do from `at` for `duration` what this one does to its nodes. */
function lastingVersions(
  fault: Fault,
  at: number,
  duration: number,
  isServer: (node: NodeRef) => boolean,
): Fault[] {
  if ('at' in fault && 'duration' in fault) return [{ ...fault, at, duration }];
  if (!('to' in fault) || fault.from === undefined || fault.to === undefined) return [];
  const groups = [[fault.from], [fault.to]];
  return [
    ...(fault.kind === 'delayMessage' ? [{ ...fault, delay: duration }] : []),
    { kind: 'partition', at, groups, duration, oneWay: true },
    { kind: 'partition', at, groups, duration },
    ...[fault.to, fault.from]
      .filter(isServer)
      .flatMap((node) =>
        (['kill', 'power'] as const).map((how): Fault => ({ kind: 'crash', at, node, duration, how })),
      ),
  ];
}

/** Schedules within `limits` that have fewer faults than a run's `effects`, the shortest first. */
export function mergedVersions(
  effects: readonly Effect[],
  cluster: Cluster,
  limits: ScheduleLimits,
): Fault[][] {
  const isServer = (node: NodeRef): boolean =>
    cluster.servers.some(
      ({ name }, i) => name === node && (limits.nodes?.some((n) => n === name || n === i) ?? true),
    );
  const schedules = new Map<string, Fault[]>();
  for (const group of groupsOf(effects.filter(({ fault }) => fault.by === undefined))) {
    const at = Math.floor(group[0]?.time ?? 0);
    const end = Math.max(...group.map(({ time, fault }) => lastsUntil(fault, time)));
    const kept = effects.filter((effect) => !group.includes(effect)).map(({ fault }) => fault);
    for (const margin of WEIGHTS.shrink.mergeMargins) {
      const duration =
        Math.min(Math.ceil(end + margin), limits.isOpenEnded ? Infinity : limits.duration) - at;
      for (const merged of group.flatMap(({ fault }) => lastingVersions(fault, at, duration, isServer))) {
        const draft = new ScheduleDraft({ ...limits, duration: Infinity, maxFaults: effects.length });
        const faults = [...kept, merged];
        const isAllowed = duration > 0 && asSingles(limits.kinds).some((kind) => kind === merged.kind);
        if (isAllowed && faults.every((fault) => draft.add(fault)))
          schedules.set(JSON.stringify(faults), faults);
        if (schedules.size >= WEIGHTS.shrink.mostMerges) return [...schedules.values()];
      }
    }
  }
  return [...schedules.values()];
}
