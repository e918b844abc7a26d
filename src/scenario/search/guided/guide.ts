// Blind schedules rarely hit the few milliseconds in which a bug can strike, let alone several in a row.
// So a search has three kinds of run: blind ones; ones that a nemesis watches and strikes at eventful
// moments; and ones that go back to a rare situation of an earlier run and strike there.

import type { Fault } from '../../../faults/types';
import type { GeneratedCase } from '../../cases';
import type { Outcome } from '../../run-case';
import { type Draws, drawsFor } from '../../schedule/draws';
import { endOf, isOutage, ScheduleDraft, type ScheduleLimits } from '../../schedule/schedule-limits';
import { makeWeather } from './background-faults';
import { Atlas, type Chapter, trunkOf, type Way } from './coverage';
import { type Move, movesFor } from './moves';
import { type Cue, type Knowledge, Nemesis, type Tactics, WATCH_ONLY } from './nemesis';
import { someMoves, type Style, STYLES, SWARM } from './styles';
import { Vocabulary } from './vocabulary';

const BLIND_SHARE = 0.2;
const RETURN_SHARE = 0.2;
/** Of the hunts in the swarm style, this share repeats the strikes of an earlier run under a new seed. */
const RETELLING_SHARE = 0.25;

/** Makes the blind case for a seed. `index` counts the runs before it. */
export type CaseSource = (seed: number, index: number) => GeneratedCase;

/** A style that finds nothing to strike in this system gives up its share. */
interface StyleRecord {
  readonly style: Style;
  weight: number;
  runs: number;
  /** The runs in which it made any strike. */
  struck: number;
}

/** Chooses the cases of one search. The same seed and the same outcomes give the same cases. */
export class Guide {
  readonly #source: CaseSource;
  readonly #draws: Draws;
  readonly #knowledge: Required<Knowledge>;
  readonly #allowed: readonly Move[];
  readonly #records: StyleRecord[] = STYLES.map((style) => ({
    style,
    weight: style.weight,
    runs: 1,
    struck: 1,
  }));
  #record: StyleRecord | undefined;
  #nemesis: Nemesis | undefined;
  /** The strikes that the current run took over from an earlier one. */
  #prologue: readonly Chapter[] = [];
  #hasSockets = false;

  /** All its schedules keep to `limits`. */
  constructor(source: CaseSource, limits: ScheduleLimits, seed: number) {
    this.#source = source;
    this.#allowed = movesFor(limits.kinds);
    this.#draws = drawsFor(seed, 'guide');
    this.#knowledge = { limits, atlas: new Atlas(limits, this.#draws), vocabulary: new Vocabulary() };
  }

  /** `seed` is for a fresh case. One that goes back to an earlier run has that run's seed. */
  caseAt(seed: number, index: number): GeneratedCase {
    this.#prologue = [];
    this.#record = undefined;
    const dice = index === 0 ? 0 : this.#draws.fraction();
    const way = dice >= 1 - RETURN_SHARE ? this.#knowledge.atlas.pickWay() : undefined;
    if (way) return this.#returnBy(way);
    const fresh = this.#source(seed, index);
    return dice < BLIND_SHARE ? this.#watched(fresh, fresh.faults, WATCH_ONLY) : this.#hunt(fresh);
  }

  /** Takes note of the run of the last case, which passed. */
  learn(outcome: Outcome): void {
    const [nemesis, record] = [this.#nemesis, this.#record];
    if (!nemesis) return;
    this.#nemesis = undefined;
    this.#hasSockets ||= outcome.world.cluster.resetListeners.size > 0;
    this.#knowledge.atlas.learn(trunkOf(outcome, [...this.#prologue, ...nemesis.story]), nemesis.sightings);
    if (!record) return;
    if (nemesis.story.length > 0) record.struck++;
    record.weight = (record.style.weight * record.struck) / ++record.runs;
  }

  #hunt(fresh: GeneratedCase): GeneratedCase {
    const draws = this.#draws;
    const { limits, atlas, vocabulary } = this.#knowledge;
    const { style } = (this.#record = draws.weighted(this.#records));
    const horizon = draws.chance(0.8) ? limits.duration : draws.integer(1, limits.duration);
    const weather = makeWeather(style.weather, limits, vocabulary.messageTypes, horizon, draws);
    const tactics = this.#tactics(style, horizon, []);
    const way = style === SWARM && draws.chance(RETELLING_SHARE) ? atlas.pickWay() : undefined;
    if (!way) return this.#watched(fresh, weather, tactics);
    // What led to a rare situation once may well lead to its neighbours under another seed.
    const cues = way.trunk.story
      .filter(({ time }) => time <= way.moment.time)
      .map(({ situation, move }) => ({ situation, moves: [move], skips: draws.pick([0, 0, 0, 1, 2]) }));
    const strikes = cues.length > 0 && draws.chance(0.5) ? 0 : tactics.strikes;
    return this.#watched(fresh, weather, { ...tactics, cues, strikes, persistence: 0 });
  }

  #returnBy({ trunk, moment }: Way): GeneratedCase {
    const draws = this.#draws;
    const { limits } = this.#knowledge;
    // What a node does with a message can also be upset by striking while that message is on its way.
    const { seq, time } = moment.received && draws.chance(0.25) ? moment.received : moment;
    const at = Math.floor(time) + 1;
    const ending = draws.pick(['kept', 'kept', 'now', 'now', 'mixed']);
    const draft = new ScheduleDraft(limits);
    const earlier = trunk.faults
      .filter((each) => each.time <= time)
      .map(({ fault }) =>
        ending === 'kept'
          ? fault
          : withOtherEnd(fault, at, ending === 'now' || draws.chance(0.5), limits, draws),
      )
      .filter((fault) => draft.add(fault));
    this.#prologue = trunk.story.filter((chapter) => chapter.time <= time);
    const strikes = draws.pick([0, 1.5, 3]);
    const cues = [{ seq, moves: someMoves(this.#moves(), 6, draws) }];
    const tactics = this.#tactics(SWARM, strikes === 0 ? at : limits.duration, cues);
    return this.#watched(trunk.case, earlier, { ...tactics, strikes });
  }

  #tactics(style: Style, horizon: number, cues: readonly Cue[]): Tactics {
    const draws = this.#draws;
    const plan = style.plan(this.#moves(), draws);
    // More would only use the limit up on the run's first moments.
    const strikes = Math.min(plan.strikes, this.#knowledge.limits.maxFaults);
    return { ...plan, strikes, seed: draws.integer(0, 2 ** 30), horizon, cues };
  }

  #moves(): readonly Move[] {
    const allowed = this.#allowed;
    const useful = allowed.filter(({ kind }) => kind !== 'reset' || this.#hasSockets);
    return useful.length > 0 ? useful : allowed;
  }

  #watched(given: GeneratedCase, scheduled: readonly Fault[], tactics: Tactics): GeneratedCase {
    const faults: readonly Fault[] =
      tactics.horizon > 0 ? [{ kind: 'none', until: tactics.horizon }, ...scheduled] : scheduled;
    return {
      ...given,
      faults,
      improvise: (world) => (this.#nemesis = new Nemesis(world, faults, this.#knowledge, tactics)).added,
    };
  }
}

/** A fault that is in force at `at`, made to end there or at some later time. */
function withOtherEnd(
  fault: Fault,
  at: number,
  endsNow: boolean,
  limits: ScheduleLimits,
  draws: Draws,
): Fault {
  if (!('at' in fault && 'duration' in fault) || endOf(fault) < at) return fault;
  // A node comes back just before the next one goes, so that both fit within `maxDown`.
  const now = isOutage(fault) && limits.maxDown < limits.maxFaults ? at - 1 : at + 1;
  const end = endsNow ? now : at + draws.lasting(limits.duration - at);
  return end > fault.at ? { ...fault, duration: end - fault.at } : fault;
}
