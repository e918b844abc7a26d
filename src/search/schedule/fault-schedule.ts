import fc from 'fast-check';
import { generatorOf, GENERATORS } from '../../sim/faults/registry';
import { Draws } from '../../sim/faults/search/draws';
import { CRASHES, DEFAULT_DURATION } from '../../sim/faults/search/limits';
import type { Fault, GeneratedKind, NodeRef } from '../../sim/faults/types';
import type { CrashCause } from '../../sim/kernel/scope';
import { checkCount, checkDuration, checkName, checkOptions, isList, refuse } from '../../support/validate';
import { smallerVersions, withoutChunks } from '../shrink/smaller-faults';
import { generateFaults } from './blind-faults';
import type { ScheduleLimits } from './schedule-limits';

/** What {@link faultSchedule} may generate. */
export interface FaultScheduleOptions {
  /** Default: all but `diskFull` and `diskError`. Each schedule uses only some of them. */
  kinds?: readonly GeneratedKind[];
  /**
   * All faults start and end within this many virtual milliseconds. Default: a search learns it from the workload
   * and its timers, and a schedule that is made without a search has 5,000.
   */
  duration?: number;
  /** The ways in which a node may crash: its process is killed, or its machine loses power. Default: both. */
  crashes?: readonly ('kill' | 'power')[];
  /** Default: 10. */
  maxFaults?: number;
  /** The most nodes that are crashed or paused at once. Default: no limit. */
  maxDown?: number;
  /** The names of the nodes to aim at, or how many of the first nodes. Default: all. */
  nodes?: readonly string[] | number;
}

const MOST_FAULTS = 10_000;
const DEFAULT_KINDS = [...GENERATORS].flatMap(([name, { isOptIn }]) => (isOptIn ? [] : name));

class FaultSchedule extends fc.Arbitrary<Fault[]> {
  readonly limits: ScheduleLimits;

  constructor(limits: ScheduleLimits) {
    super();
    this.limits = limits;
  }

  generate(random: fc.Random): fc.Value<Fault[]> {
    const draws = new Draws((min, max) => random.nextInt(min, max));
    return new fc.Value(generateFaults(this.limits, draws), undefined);
  }

  canShrinkWithoutContext(value: unknown): value is Fault[] {
    return Array.isArray(value);
  }

  /** For a user's own `fc.assert`. A scenario's search knows what each fault did, and shrinks further. */
  shrink(faults: Fault[]): fc.Stream<fc.Value<Fault[]>> {
    function* candidates(): Generator<Fault[]> {
      yield* withoutChunks(faults);
      for (const [i, fault] of faults.entries()) {
        for (const shorter of smallerVersions(fault)) yield faults.with(i, shorter);
      }
    }
    return fc.stream(candidates()).map((candidate) => new fc.Value(candidate, undefined));
  }
}

/** What `faults` keeps to, if it is a `faultSchedule`. */
export function limitsOf(faults: unknown): ScheduleLimits | undefined {
  return faults instanceof FaultSchedule ? faults.limits : undefined;
}

function nodesOf(nodes: FaultScheduleOptions['nodes']): readonly NodeRef[] | undefined {
  if (nodes === undefined) return undefined;
  if (typeof nodes === 'number')
    return Array.from({ length: checkCount('nodes', nodes, 1) }, (_, index) => index);
  if (!isList(nodes) || nodes.length === 0) refuse('nodes', 'a count, or a list of at least one name', nodes);
  return nodes.map((name) => checkName('Each of nodes', name));
}

function crashesOf(crashes: readonly CrashCause[]): CrashCause[] {
  if (!isList(crashes) || crashes.length === 0 || !crashes.every((how) => CRASHES.includes(how)))
    refuse('crashes', "a list of 'kill', 'power' or both", crashes);
  return CRASHES.filter((how) => crashes.includes(how));
}

/**
 * Generates lists of faults. Every fault ends, so that liveness can be asked for afterwards.
 *
 * @example
 * scenario({ faults: faultSchedule({ kinds: ['crash', 'partition'], maxDown: 1 }) }, (sim) => { … });
 */
export function faultSchedule(options: FaultScheduleOptions = {}): fc.Arbitrary<Fault[]> {
  checkOptions('faultSchedule()', options, ['kinds', 'crashes', 'duration', 'maxFaults', 'maxDown', 'nodes']);
  const { kinds = DEFAULT_KINDS, duration = DEFAULT_DURATION, maxFaults = 10, maxDown, nodes } = options;
  if (!isList(kinds) || kinds.length === 0) refuse('kinds', 'a list of at least one kind', kinds);
  // Refuses a kind that can't be generated.
  for (const kind of kinds) generatorOf(kind);
  if (checkCount('maxFaults', maxFaults) > MOST_FAULTS)
    refuse('maxFaults', `at most ${MOST_FAULTS}`, maxFaults);
  return new FaultSchedule({
    kinds: [...new Set(kinds)],
    duration: Math.floor(checkDuration('duration', duration)),
    ...(options.duration === undefined && { isOpenEnded: true }),
    ...(options.crashes !== undefined && { crashes: crashesOf(options.crashes) }),
    maxFaults,
    maxDown: maxDown === undefined ? Infinity : checkCount('maxDown', maxDown),
    nodes: nodesOf(nodes),
  });
}
