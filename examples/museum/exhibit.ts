import type { Fault, Scenario } from 'jest-faultline';

/** One bug, planted alone in a system that is otherwise correct. */
export interface Exhibit {
  name: string;
  description: string;
  /** The system's one general scenario, on the faulty code. */
  scenario: Scenario<unknown>;
  /** The shortest schedule that we could write, knowing the bug and free to choose the seed. */
  scripted: { seed: number; faults: Fault[]; input?: unknown };
  /** The message that the script fails with. */
  symptom: RegExp;
}

/** A reference system, and the bugs planted in it. */
export interface System {
  name: string;
  /** The general scenario, on the correct code. */
  correct: Scenario<unknown>;
  exhibits: Exhibit[];
}
