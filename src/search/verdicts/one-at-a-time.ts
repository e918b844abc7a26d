// `toActOneAtATime`: a run must end as some serial run of its actions does. Before one that doesn't is called a bug,
// serial runs are compared with each other, to learn which fields differ whatever the app does.

import {
  differencesBetween,
  type Ending,
  isSkippedId,
  leavesIn,
  resolvedIn,
} from '../../checks/one-at-a-time/endings';
import { Orders } from '../../checks/one-at-a-time/orders';
import { Comparer, type Difference, formOf } from '../../checks/one-at-a-time/values';
import {
  describeMismatch,
  describeSkippedIds,
  describeVarying,
  type Neighbour,
} from '../../checks/one-at-a-time/wording';
import type { Failure } from '../../sim/kernel/failure';
import { errorAt, UsageError } from '../../support/errors';
import type { Definition, Outcome, Property } from '../types';
import {
  describeNoneResolved,
  NO_ACTIONS,
  noting,
  refusalOf,
  runJudged,
  type SerialRuns,
  serialRunsByInput,
  SKIP,
  type Variation,
} from './serial-runs';

/** Six have 720 orders, and each may take a run. */
const MOST_ACTIONS = 6;
/** All those of three actions. */
const ORDERS_UNDER_OWN_SEED = 6;
/** Late enough for a time in whole seconds to differ. */
const OTHER_SEED: Variation = { seed: 1, lead: 1_100 };
const NOTHING_COMPARED =
  'There was nothing to compare, so nothing was checked. Let each action resolve with what its user was told, ' +
  'and let the body return the state that matters, such as rows.';
const STILL_BUSY = '\nThe system still had timers. If it only needs longer to catch up, raise `within`.';

/** Ends the judging of a run early. */
class CannotJudge extends Error {
  constructor(readonly failure: Failure) {
    super(failure.error.message);
  }
}

/** What one search has learnt of its scenario's fields. */
interface Knowledge {
  readonly comparer: Comparer;
  /** The forms of the values that a run with skipping sequences has been made for. */
  readonly probed: Set<string | undefined>;
  hasTriedOtherSeed: boolean;
}

const namesOf = ({ actions }: Ending): string[] => actions.map(({ name }) => name);
/** To a power of four, so that many runs share one variation. */
const roundedUp = (time: number): number => 4 ** Math.ceil(Math.log2(Math.max(1, time)) / 2);

/** The judging of one run. */
class Judgement {
  readonly #origin: Error;

  constructor(
    private readonly outcome: Outcome,
    private readonly here: Ending,
    private readonly serial: SerialRuns,
    private readonly knowledge: Knowledge,
  ) {
    this.#origin = outcome.world.together.origin!;
  }

  async failure(): Promise<Failure | undefined> {
    const { here, serial } = this;
    if (serial.endings.some((ending) => this.#fits(ending))) return undefined;
    if (!(await this.#tryOrders(serial.endings))) return undefined;
    // Again without what other runs have taught, so that the report doesn't depend on them.
    const nearest = await this.#tryOrders([]);
    if (!nearest) return undefined;
    const endings = nearest.map(({ ending }) => ending);
    if (await this.#fitsVariationOf(endings)) return undefined;
    if (nearest[0]!.differences.every((difference) => isSkippedId(difference, endings)))
      return refusalOf(this.#origin, describeSkippedIds(nearest[0]!));
    const { effects, world } = this.outcome;
    const mayCatchUp = effects.length > 0 && !world.together.cameToRest && here.returned !== undefined;
    const message = describeMismatch(here, nearest) + (mayCatchUp ? STILL_BUSY : '');
    return { kind: 'matcher', identity: 'no order', error: errorAt(this.#origin, message) };
  }

  #differences(ending: Ending, from = this.here): Difference[] {
    return differencesBetween(from, ending, this.knowledge.comparer);
  }

  #fits(ending: Ending): boolean {
    const { here } = this;
    const names = namesOf(ending);
    const hasActions =
      names.every((name) => namesOf(here).includes(name)) &&
      resolvedIn(here).every(({ name }) => names.includes(name));
    return hasActions && this.#differences(ending).length === 0;
  }

  /** Nothing if an order fits. Otherwise those that were tried, the nearest first. */
  async #tryOrders(known: readonly Ending[]): Promise<Neighbour[] | undefined> {
    const orders = new Orders(this.here, this.knowledge.comparer);
    for (const ending of known) orders.learn(ending);
    const tried: Ending[] = [];
    let broken: Failure | undefined;
    for (let order; (order = orders.next());) {
      const { ending, failure } = await this.serial.of(order);
      if (failure?.kind === 'timeout') throw new CannotJudge(failure);
      broken ??= failure;
      if (!ending) continue;
      if (!this.#fits(ending)) await this.#learnFrom(ending);
      if (this.#fits(ending)) return undefined;
      tried.push(ending);
      orders.learn(ending);
    }
    if (broken) throw new CannotJudge(broken);
    return tried
      .map((ending) => ({ ending, differences: this.#differences(ending) }))
      .sort((a, b) => a.differences.length - b.differences.length);
  }

  async #learnFrom(ending: Ending): Promise<void> {
    const { knowledge } = this;
    if (!knowledge.hasTriedOtherSeed && ending.actions.length > 0) {
      const other = await this.#vary(ending, OTHER_SEED);
      const varying = other ? this.#differences(other, ending) : [];
      if (varying.length > 0) this.#refuse(ending, varying);
      knowledge.hasTriedOtherSeed = true;
    }
    const forms = this.#differences(ending).map(({ field, there }) => formOf(field, there));
    if (forms.some((form) => form !== undefined && !knowledge.probed.has(form))) await this.#probe(ending);
  }

  /** Learns which numbers come from sequences. Returns the other texts that do, such as encoded ids. */
  async #probe(ending: Ending): Promise<Difference[]> {
    const { comparer, probed } = this.knowledge;
    if (!this.outcome.world.cluster.servers.some(({ inspector }) => inspector?.skipSequences)) return [];
    for (const [field, value] of leavesIn(ending)) probed.add(formOf(field, value));
    const skipped = await this.#vary(ending, { skipsSequences: true });
    return (skipped ? this.#differences(skipped, ending) : []).filter(
      (difference) => !comparer.noteSkip(difference, SKIP) && typeof difference.here === 'string',
    );
  }

  /** Tries the nearest order under other seeds, and as slowly and as late as this run went. */
  async #fitsVariationOf(endings: readonly Ending[]): Promise<boolean> {
    const nearest = endings[0]!;
    const { world, effects } = this.outcome;
    const { actions } = world.together;
    const start = actions[0]?.startedAt ?? 0;
    const gap = roundedUp(Math.max(...actions.map(({ endedAt = start }) => endedAt)) - start);
    const skews = effects.flatMap(({ fault }) => (fault.kind === 'clockSkew' ? fault.offset : []));
    const variations: Variation[] = [
      OTHER_SEED,
      { seed: 2, lead: roundedUp(start) + gap, gap, until: roundedUp(world.cluster.faultsEndAt) },
      { seed: 3 },
      { seed: 4 },
      ...skews.slice(0, 2).map((offset) => ({ now: world.kernel.startDate + offset })),
    ];
    const varying = await this.#probe(nearest);
    if (this.#fits(nearest)) return true;
    for (const variation of variations) {
      const other = await this.#vary(nearest, variation);
      if (other && this.#fits(other)) return true;
      if (other) varying.push(...this.#differences(other, nearest));
    }
    // Only this run's own seed repeats a rare choice that the app makes at random.
    const own = { seed: this.outcome.case.seed };
    for (const ending of endings.slice(0, ORDERS_UNDER_OWN_SEED)) {
      const other = await this.#vary(ending, own);
      if (other && this.#fits(other)) return true;
      if (other && ending === nearest) varying.push(...this.#differences(other, nearest));
    }
    const isVarying = ({ field }: Difference): boolean =>
      varying.some(
        (each) => field.startsWith(each.field) && /^($|[.[])/.test(field.slice(each.field.length)),
      );
    if (this.#differences(nearest).every(isVarying)) this.#refuse(nearest, varying);
    return false;
  }

  async #vary(ending: Ending, variation: Variation): Promise<Ending | undefined> {
    const run = await this.serial.of(namesOf(ending), variation);
    if (run.failure?.kind === 'timeout') throw new CannotJudge(run.failure);
    return run.ending;
  }

  #refuse(ending: Ending, varying: readonly Difference[]): never {
    throw new CannotJudge(refusalOf(this.#origin, describeVarying(ending, varying)));
  }
}

function checkCount(count: number): void {
  if (count <= MOST_ACTIONS) return;
  throw new UsageError(
    `toActOneAtATime() takes at most ${MOST_ACTIONS} actions in a run, since it may have to try each order of ` +
      `them, but there are ${count}. Two or three show most races.`,
  );
}

export function oneAtATime(definition: Definition, within: number): Property {
  const judging = { within, checkCount };
  const serialRunsOf = serialRunsByInput(definition, judging);
  const knowledge: Knowledge = { comparer: new Comparer(), probed: new Set(), hasTriedOtherSeed: false };
  return async (given, settings) => {
    let here: Ending | undefined;
    const checker = noting((noted) => (here = noted));
    const outcome = await runJudged(definition, given, { ...settings, checker }, () => judging);
    if (outcome.failure || !here) return outcome;
    if (here.actions.length === 0) return { ...outcome, emptiness: NO_ACTIONS };
    const serial = serialRunsOf(outcome);
    const isNoneResolved = resolvedIn(here).length === 0;
    if (isNoneResolved) {
      const { ending } = await serial.of(namesOf(here));
      if (ending && resolvedIn(ending).length === 0)
        return { ...outcome, emptiness: describeNoneResolved(ending.actions) };
    }
    const { together } = outcome.world;
    // Such a run is itself one of those that others are held to.
    if (!together.hasMetFault && together.rounds.length === here.actions.length) serial.add(here);
    try {
      const failure = await new Judgement(outcome, here, serial, knowledge).failure();
      if (failure) return { ...outcome, failure };
    } catch (error) {
      if (error instanceof CannotJudge) return { ...outcome, failure: error.failure };
      throw error;
    }
    const isEmpty = leavesIn(here).every(([field, value]) => knowledge.comparer.ignores(field, value));
    return isEmpty ? { ...outcome, emptiness: NOTHING_COMPARED } : outcome;
  };
}
