import type { Failure } from '../kernel/failure';
import { errorAt } from '../../support/errors';

/** Something that a run left unchecked. */
export interface Omission {
  /** The same for the same problem in any run, so that it is told once and shrinking stays with it. */
  readonly identity: string;
  readonly message: string;
  /** An error whose stack points at the user's line, if there is one. */
  readonly origin?: Error;
}

/** What would make one run's pass empty. It fails the run at its end, unless something else has by then. */
export class Unchecked {
  /** Each counts in whichever run it comes up. */
  readonly #ofRun = new Map<string, Omission>();
  /** Each counts only if every run of a search has it. */
  readonly ifAlways = new Map<string, Omission>();

  add(identity: string, message: string, origin?: Error): void {
    if (!this.#ofRun.has(identity)) this.#ofRun.set(identity, { identity, message, origin });
  }

  addIfAlways(identity: string, message: string): void {
    if (!this.ifAlways.has(identity)) this.ifAlways.set(identity, { identity, message });
  }

  /** `standsAlone` says that no other run follows, as in a scripted test. */
  failure(standsAlone: boolean): Failure | undefined {
    const [first] = [...this.#ofRun.values(), ...(standsAlone ? this.ifAlways.values() : [])];
    if (!first) return undefined;
    const { identity, message, origin } = first;
    return { kind: 'unchecked', identity, error: origin ? errorAt(origin, message) : new Error(message) };
  }
}
