import { refuseUnknown } from '../../../support/validate';
import type { EventFunction } from '../context';
import { FAIL_STATE, type MachineJson } from '../../../report/machines';

/** Where every property machine begins. */
export const startState = 'startState';
/** Reaching it fails the run at once. */
export const failState = FAIL_STATE;
/** A state of its own, and a name for every state that `markSuccess()` has flagged. */
export const successState = 'successState';

interface State {
  readonly edges: { readonly test: EventFunction<boolean>; readonly target: string }[];
  isSuccess: boolean;
}

/** The states and edges of a property machine. */
export class Graph {
  /** How a report names the machine. */
  readonly title: string;
  /** Made where the machine was declared. */
  readonly origin = new Error();
  readonly #states = new Map<string, State>();

  constructor(title: string) {
    this.title = title;
    this.ensure(startState);
  }

  /** All the names of the states that the machine has. */
  get labels(): string[] {
    return [...new Set([...this.#states.keys()].flatMap((label) => this.namesOf(label)))];
  }

  ensure(label: string): State {
    if (!this.#states.has(label)) this.#states.set(label, { edges: [], isSuccess: label === successState });
    return this.#states.get(label)!;
  }

  /** A flagged state has a second name. */
  namesOf(label: string): string[] {
    return this.#states.get(label)?.isSuccess ? [label, successState] : [label];
  }

  toJSON(): MachineJson {
    const states = [...this.#states].map(([label, { isSuccess, edges }]) => ({
      label,
      isSuccess,
      edges: edges.map(({ target }) => target),
    }));
    return { title: this.title, states };
  }

  checkKnown(label: string, where: string): string {
    if (this.#states.has(label) || this.labels.includes(label)) return label;
    return refuseUnknown('state', label, this.labels, where);
  }
}
