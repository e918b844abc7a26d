// What all parts of the search speak of: a scenario, a case of it, and how its run went.

import type { Checker } from '../checks/verdict';
import type { Effect } from '../sim/faults/effects';
import type { FaultSource, Injector } from '../sim/faults/injector';
import type { Fault, Schedule } from '../sim/faults/types';
import type { Failure } from '../sim/kernel/failure';
import type { CoreSimulation } from '../sim/run/simulation';
import type { SimOptions, World } from '../sim/run/world';
import type { Arbitrary } from './arbitrary';

/** A scenario, with its options checked. */
export interface Definition extends SimOptions {
  readonly body: (sim: CoreSimulation, input: unknown) => unknown;
  /** Makes the body's `sim`, which has the kits too. */
  readonly simOf: (world: World) => CoreSimulation;
  readonly faults: Arbitrary<readonly Fault[]> | readonly Fault[];
  readonly input?: Arbitrary<unknown>;
  readonly strategy?: FaultSource;
  readonly examples?: readonly unknown[];
  readonly known?: readonly RegExp[];
  readonly runs?: number;
  readonly seed?: number;
  /** Made where the scenario was declared. */
  readonly origin: Error;
}

/** All that a run depends on, besides the scenario. */
export interface Case extends Schedule {
  readonly seed: number;
  /** How long after the faults the body must have ended, if the case was saved with such a deadline. */
  readonly mustEndWithin?: number;
  readonly input: unknown;
  /** The start date, if the case comes from a recording. */
  readonly now?: number;
  /** Adds faults while the run goes on, to the list that it returns. The outcome's case has them scheduled. */
  readonly improvise?: (injector: Injector) => readonly Fault[];
}

export interface RunSettings {
  /** Applied to what the body returns. */
  readonly checker?: Checker;
  /** Keeps more events, fuller states and the console. */
  readonly isDetailed?: boolean;
  /** Prints what the run's code writes to the console. */
  readonly echoesConsole?: boolean;
  /** Calls a run endless much sooner, and maybe wrongly. */
  readonly isHasty?: boolean;
  /** No other run follows that could check what this one leaves unchecked. */
  readonly standsAlone?: boolean;
  /** Called before the body. */
  readonly prepare?: (world: World) => void;
}

export interface Outcome {
  readonly case: Case;
  /** The input as the body left it. */
  readonly usedInput?: unknown;
  readonly failure: Failure | undefined;
  /** Set if the checker had nothing to check. */
  readonly emptiness: string | undefined;
  /** What the schedule and the run's own random faults really did. */
  readonly effects: readonly Effect[];
  /** The ended simulation, with its trace. Keep no more of these than you need. */
  readonly world: World;
}

/** Runs a case and judges it. Most properties do so with one run, `toBeDeterministic` with two. */
export type Property = (given: Case, settings: RunSettings) => Promise<Outcome>;
