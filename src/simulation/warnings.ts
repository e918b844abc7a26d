import type { Failure } from '../kernel/failure';
import { errorAt } from '../support/errors';

/** A reason to doubt a pass. */
export interface Warning {
  /** The same for the same problem in any run, so that it is told once and shrinking stays with it. */
  readonly identity: string;
  readonly message: string;
  /** An error whose stack points at the user's line, if there is one. */
  readonly origin?: Error;
}

/** What may make one run's pass empty. A strict run fails for it, and any other warns. */
export class Warnings {
  isStrict = false;
  /** Each counts in whichever run it comes up. */
  readonly ofRun = new Map<string, Warning>();
  /** Each counts only if every run of a search has it. */
  readonly ifAlways = new Map<string, Warning>();

  add(identity: string, message: string, origin?: Error): void {
    if (!this.ofRun.has(identity)) this.ofRun.set(identity, { identity, message, origin });
  }

  addIfAlways(identity: string, message: string): void {
    if (!this.ifAlways.has(identity)) this.ifAlways.set(identity, { identity, message });
  }

  /** For a run that stands alone, as a scripted test's does. */
  get all(): Warning[] {
    return [...this.ofRun.values(), ...this.ifAlways.values()];
  }
}

export function strictMessage(warning: string): string {
  return `${warning}\nThis fails because of strict: true.`;
}

/** What a warning is under `strict`. */
export function strictFailure({ identity, message, origin }: Warning): Failure {
  const text = strictMessage(message);
  return { kind: 'strict', identity, error: origin ? errorAt(origin, text) : new Error(text) };
}
