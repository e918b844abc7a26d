// State that outlives a run, such as a shared mock, makes failures that no fault caused. They often recur on
// every later run, so repeating the failing case isn't enough: cases that passed are run again too.

import { signatureOf } from '../failure-signature';
import type { Dependence } from '../findings';
import type { Case, Outcome, Property, RunSettings } from '../types';
import type { SearchSession } from '../loop/session';
import { describeSuspects } from './determinism';

/** What is kept of a run, to compare it with another of its case. */
interface Sample {
  readonly case: Case;
  readonly settings: RunSettings;
  readonly digest: string;
  readonly failure: Outcome['failure'];
}

function compare({ failure: before, digest }: Sample, { failure, world }: Outcome): Dependence | undefined {
  if (failure?.kind === 'timeout') return undefined;
  const subject = before ? 'this case' : 'a case that had passed';
  const found = (changesVerdict: boolean, what: string): Dependence => ({
    changesVerdict,
    evidence: `Run again, ${subject} ${what}`,
  });
  if (!before && failure) return found(true, 'failed.');
  if (before && !failure) return found(true, 'passed.');
  if (before && failure) {
    if (signatureOf(before) !== signatureOf(failure)) return found(true, 'failed in another place.');
    if (before.error.message !== failure.error.message) return found(false, 'failed with another message.');
  }
  return digest === world.kernel.trace.digest ? undefined : found(false, 'had other events.');
}

/** Keeps a few of a search's runs, to see later whether their cases still go the same way. */
export class DependenceCheck {
  /** The first pass, and the last with each kind of fault: state may leak only under one. */
  readonly #passes = new Map<string, Sample>();
  #failure: Sample | undefined;

  constructor(
    private readonly property: Property,
    private readonly session: SearchSession,
  ) {}

  /** The property, with note taken of each run. */
  readonly observed: Property = async (given, settings) => {
    const outcome = await this.property(given, settings);
    const { failure, world } = outcome;
    const sample = { case: outcome.case, settings, digest: world.kernel.trace.digest, failure };
    if (failure) {
      // A run that never ends is dear to repeat, and shrinking will do so anyway.
      this.#failure = ['limit', 'endless', 'hang'].includes(failure.kind) ? undefined : sample;
    } else {
      if (this.#passes.size === 0) this.#passes.set('first', sample);
      for (const kind of world.injector.effects.counts.keys()) this.#passes.set(kind, sample);
    }
    return outcome;
  };

  /** Runs the latest case that failed again. */
  repeatFailure(): Promise<Dependence | undefined> {
    return this.#repeat([this.#failure]);
  }

  /** Runs again the passes that would fail by now, if leftovers were all that `failed` shows. */
  repeatPassesLike(failed: Outcome): Promise<Dependence | undefined> {
    const keys = ['first', ...failed.world.injector.effects.counts.keys()];
    return this.#repeat(keys.map((key) => this.#passes.get(key)));
  }

  /** Gives the strongest sign, if any. */
  async #repeat(samples: readonly (Sample | undefined)[]): Promise<Dependence | undefined> {
    let weak: Dependence | undefined;
    for (const sample of new Set(samples)) {
      if (!sample || this.session.isStopped) continue;
      const again = await this.property(sample.case, sample.settings);
      const found = compare(sample, again);
      if (!found || (weak && !found.changesVerdict)) continue;
      const suspects = await describeSuspects(again, () => this.property(sample.case, sample.settings));
      if (found.changesVerdict) return { ...found, suspects };
      weak = { ...found, suspects };
    }
    return weak;
  }
}
