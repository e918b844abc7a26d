import { UsageError } from '../../../support/errors';
import { show } from '../../../support/text';
import { checkFunction, checkName, refuseUnknown } from '../../../support/validate';
import { labelOf } from '../conditions/computed';
import { Condition, type ConditionLike, testOf } from '../conditions/condition';
import type { Computed } from '../context';
import { EventDispatcher } from '../event-dispatcher';
import type { MachineJson } from '../../../report/machines';
import { failState, Graph, startState, successState } from './graph';
import { MachineRun } from './machine-run';

/** Adds edges to one state of a property machine. */
export interface StateBuilder {
  /** Adds an edge, and returns the builder of its target. An event takes the first edge that is true. */
  on<Payload = unknown>(condition: ConditionLike<Payload>, label: string): StateBuilder;
  /** Makes this state count as `successState`. */
  markSuccess(): StateBuilder;
}

/** A misspelt `failState` would be an ordinary state, in which no run fails. */
function checkLabel(label: string): string {
  const bare = checkName("A state's label", label).replace(/[\s_-]/g, '');
  const meant = [startState, failState, successState].find((own) => own.toLowerCase() === bare.toLowerCase());
  return meant === undefined || meant === label ? label : refuseUnknown('state', label, [meant]);
}

/** A property, as states and the events that lead between them. Make one with {@link propertyMachine}. */
export class PropertyMachine {
  readonly #graph: Graph;

  /** @internal */
  constructor(graph: Graph) {
    this.#graph = graph;
  }

  /** @internal */
  static graphOf(machine: PropertyMachine): Graph {
    return machine.#graph;
  }

  /** The builder of a state; by default of `startState`. */
  builder(label: string = startState): StateBuilder {
    const graph = this.#graph;
    const state = graph.ensure(checkLabel(label));
    const builder: StateBuilder = {
      on: (condition, target) => {
        if (label === failState) throw new UsageError('No edge can leave failState: the run ends there.');
        const test = testOf('on()', condition);
        const next = this.builder(target ?? checkName('The target of on()', target));
        state.edges.push({ test, target });
        return next;
      },
      markSuccess: () => {
        if (label === failState) throw new UsageError("failState can't be marked as a success.");
        state.isSuccess = true;
        return builder;
      },
    };
    return builder;
  }

  /** Its states and edges, as `JSON.stringify` writes them. */
  toJSON(): MachineJson {
    return this.#graph.toJSON();
  }

  /** The condition that this machine is in that state. Filters see it after it has taken its step. */
  inState(label: Computed<string>): Condition {
    const labelAt = labelOf('inState()', label);
    return new Condition((event, context) => {
      const wanted = labelAt(event, context);
      if (wanted === undefined) return false;
      this.#graph.checkKnown(wanted, 'inState()');
      return this.#graph
        .namesOf(MachineRun.of(this.#graph, EventDispatcher.behind(context)).state)
        .includes(wanted);
    });
  }
}

/**
 * Declares a property machine. It holds no state: each run starts it afresh in `startState`, and fails at once
 * if it gets to `failState`. `define` gets the builder of `startState`; `machine.builder()` gives it too.
 *
 * @example
 * const commitsOnce = propertyMachine('commits once', (start) => {
 *   const commit = conditions.eventType('commit');
 *   start.on(commit, 'committed').markSuccess().on(commit, failState);
 * });
 * await expect(commitsOnce).toReachStateEventually(successState);
 */
export function propertyMachine(name?: string, define?: (start: StateBuilder) => unknown): PropertyMachine;
/** The same, for a machine with no name. */
export function propertyMachine(define: (start: StateBuilder) => unknown): PropertyMachine;
export function propertyMachine(...given: unknown[]): PropertyMachine {
  const [name, define] = typeof given[0] === 'function' ? [undefined, given[0]] : given;
  const title =
    name === undefined
      ? 'The property machine'
      : `Property machine ${show(checkName("A property machine's name", name))}`;
  const machine = new PropertyMachine(new Graph(title));
  if (define === undefined) return machine;
  checkFunction('The definition of a property machine', define);
  (define as (start: StateBuilder) => unknown)(machine.builder());
  return machine;
}
