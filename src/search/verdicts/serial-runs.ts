// Runs without faults in which a scenario's actions go one after another: the model that other runs are held to.

import { type EndedAction, type Ending, endingOf } from '../../checks/one-at-a-time/endings';
import { describeOrder } from '../../checks/one-at-a-time/wording';
import type { Checker } from '../../checks/verdict';
import { Encoder } from '../../report/recording/encode';
import { BUGGIFY } from '../../sim/faults/mechanisms/buggify';
import type { Failure } from '../../sim/kernel/failure';
import { sleep } from '../../sim/run/together/rest';
import type { Judging } from '../../sim/run/together/together';
import type { World } from '../../sim/run/world';
import { errorAt, UsageError } from '../../support/errors';
import { printable } from '../../support/text';
import { runCase } from '../run-case';
import type { Case, Definition, Outcome, RunSettings } from '../types';

export const NO_ACTIONS = 'The body ran no action with sim.together(), so nothing was checked.';
/** How far a sequence is made to skip. */
export const SKIP = 1_000;
const INPUTS_KEPT = 200;

/** How a serial run departs from the plain one of its order. */
export interface Variation {
  readonly seed?: number;
  /** Waits before the first action, and between two. */
  readonly lead?: number;
  readonly gap?: number;
  readonly until?: number;
  readonly now?: number;
  readonly skipsSequences?: boolean;
}

/** One of the two is set. */
export interface SerialRun {
  readonly ending?: Ending;
  readonly failure?: Failure;
}

/** A failure that says that the test can't be judged, and why. */
export function refusalOf(origin: Error, message: string): Failure {
  const error = Object.assign(new UsageError(message), { stack: errorAt(origin, message).stack });
  return { kind: 'usage', error };
}

export function describeNoneResolved(actions: readonly Pick<EndedAction, 'name' | 'rejection'>[]): string {
  const reasons = actions.map(({ name, rejection }) => `\n  ${printable(name)}: ${rejection}`);
  return `No action resolves, even without faults, so nothing was checked.${reasons.join('')}`;
}

/** Runs a case whose actions a matcher judges. */
export function runJudged(
  definition: Definition,
  given: Case,
  settings: RunSettings,
  judgingOf: (world: World) => Judging,
): Promise<Outcome> {
  const prepare = (world: World): void => {
    settings.prepare?.(world);
    world.together.judging = judgingOf(world);
  };
  return runCase(definition, given, { ...settings, prepare });
}

/** A checker that only hands over how the run ended. */
export function noting(note: (ending: Ending) => void): Checker {
  return async ({ subject, world, playOut }) => {
    note(endingOf(world().together, subject));
    await playOut();
    return { pass: true, message: () => '' };
  };
}

/** The serial runs of one input. Their seeds are fixed, so a case is judged alike in a search and in a replay. */
export class SerialRuns {
  /** By order. */
  readonly #endings = new Map<string, Ending>();
  readonly #runs = new Map<string, SerialRun>();

  constructor(
    private readonly definition: Definition,
    private readonly judging: Judging,
    private readonly base: Pick<Case, 'input' | 'now' | 'silenced'>,
  ) {}

  /** How those of no variation have ended so far. */
  get endings(): Ending[] {
    return [...this.#endings.values()];
  }

  add(ending: Ending): void {
    const order = JSON.stringify(ending.actions.map(({ name }) => name));
    if (!this.#endings.has(order)) this.#endings.set(order, ending);
  }

  async of(order: readonly string[], variation?: Variation): Promise<SerialRun> {
    const key = JSON.stringify([order, variation]);
    const known = this.#runs.get(key);
    if (known) return known;
    const run = await this.#run(order, variation ?? {});
    if (run.failure?.kind !== 'timeout') this.#runs.set(key, run);
    if (run.ending && !variation) this.add(run.ending);
    return run;
  }

  async #run(order: readonly string[], variation: Variation): Promise<SerialRun> {
    const { definition, base } = this;
    const { seed = 0, lead = 0, gap = 0, until, now = base.now, skipsSequences } = variation;
    const given = { ...base, seed, now, until, faults: [], together: order.map((name) => ({ [name]: 0 })) };
    let ending: Ending | undefined;
    const checker = noting((noted) => (ending = noted));
    const { failure } = await runJudged(definition, given, { checker }, ({ cluster, kernel }) => ({
      ...this.judging,
      async beforeRound(index) {
        if (index === 0 && skipsSequences)
          for (const { inspector } of cluster.servers) await inspector?.skipSequences?.(SKIP);
        await sleep(kernel, index === 0 ? lead : gap);
      },
    }));
    if (failure?.kind === 'timeout' || failure?.kind === 'usage') return { failure };
    if (!failure && ending?.actions.length === order.length) return { ending };
    const problem = failure
      ? `fails:\n${failure.error.message}`
      : "has other actions under another seed. Let the scenario's input choose them.";
    const message = `There is nothing to compare with. With no fault, a run of "${describeOrder(order)}" ${problem}`;
    return { failure: refusalOf(failure?.error ?? definition.origin, message) };
  }
}

/** Gives the serial runs for a run's input, which it keeps for the search. */
export function serialRunsByInput(
  definition: Definition,
  judging: Judging,
): (outcome: Outcome) => SerialRuns {
  const kept = new Map<unknown, SerialRuns>();
  return ({ case: { input, now }, world }) => {
    const encoder = new Encoder();
    const text = JSON.stringify([encoder.encode(input)]);
    const key = encoder.isExact ? text : input;
    const silenced = [BUGGIFY, ...world.injector.effects.sources];
    const runs = kept.get(key) ?? new SerialRuns(definition, judging, { input, now, silenced });
    kept.delete(key);
    kept.set(key, runs);
    if (kept.size > INPUTS_KEPT) kept.delete(kept.keys().next().value);
    return runs;
  };
}
