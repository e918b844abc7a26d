import type { Node } from '../../sim/cluster/node';
import { show } from '../../support/text';
import {
  checkFunction,
  checkName,
  checkRange,
  type Range,
  refuse,
  refuseUnknown,
} from '../../support/validate';
import type { EventOptions } from './work';

/** The state of a service whose machine has no type of its own, or that is addressed by its name. */
export interface ServiceState {
  /** Decides which transitions apply. */
  status: string | number;
  /** Any other data of the service. */
  [field: string]: unknown;
}

/** What an action can do, besides returning the next state. */
export interface ActionContext {
  /** Sends an event to a service, or a message to a node, over the network. Nothing comes back. */
  readonly send: (
    to: string | { readonly name: string },
    event: string,
    payload?: unknown,
    options?: EventOptions,
  ) => void;
  /** The node that sent this event; `undefined` for the test and for a transition with `after`. */
  readonly from: string | undefined;
  /** The service's own node, for `accept`, `emit`, `log` and `disk`. */
  readonly node: Node;
}

/** One way from a state to the next. The first whose `event` and `from` both match is taken. */
export interface Transition<State = ServiceState, Event extends string = string> {
  /** The name of the event that triggers it. */
  readonly event: Event;
  /** The statuses in which it applies. `'*'` stands for all. */
  readonly from: string | number | readonly (string | number)[];
  /** For the reader alone: the action decides the next state. */
  readonly to?: string | number | readonly (string | number)[];
  /** Also takes the transition by itself, each time the service has kept its status for this long. */
  readonly after?: Range;
  /** Returns the whole next state. Give `payload` a type, and `sendEvent` asks for it. */
  action(state: State, payload: unknown, context: ActionContext): State;
}

/**
 * A service's behaviour. Its state is an object with a `status`.
 *
 * @example
 * const door: StateMachine<{ status: string }, 'open'> = {
 *   initialState: { status: 'closed' },
 *   transitions: [{ event: 'open', from: 'closed', to: 'open', action: () => ({ status: 'open' }) }],
 * };
 */
export interface StateMachine<State = ServiceState, Event extends string = string> {
  /** The state in which a service starts. */
  initialState: State;
  /** The ways from one state to the next. The first that matches is taken. */
  transitions: Transition<State, Event>[];
}

/** A machine with the exact types of its transitions, from which event names and payloads are inferred. */
export interface DeclaredMachine<State, Transitions> {
  /** The state in which a service starts. */
  readonly initialState: State;
  /** The ways from one state to the next. The first that matches is taken. */
  readonly transitions: Transitions & readonly Transition<State>[];
}

/** The type of the payload that a transition's action takes. */
type PayloadOf<Each> = Each extends {
  action: (state: never, payload: infer Payload, ...rest: never) => unknown;
}
  ? Payload
  : unknown;

/** For each event name, the type of its payload. */
export type EventsOf<Transitions extends readonly { event: string }[]> = {
  [Each in Transitions[number] as Each['event']]: PayloadOf<Each>;
};

/**
 * Checks a machine and returns it. Unlike a plain constant, the result keeps its event names as types.
 *
 * @example
 * const counter = defineMachine({
 *   initialState: { status: 'on', total: 0 },
 *   transitions: [{ event: 'add', from: 'on', action: (state, n: number) => ({ ...state, total: state.total + n }) }],
 * });
 */
export function defineMachine<State, const Transitions extends readonly Transition<State>[]>(
  machine: DeclaredMachine<State, Transitions>,
): { readonly initialState: State; readonly transitions: Transitions } {
  checkMachine('the machine', machine);
  return machine;
}

/** A machine as the simulator sees it. */
export type Machine = DeclaredMachine<unknown, unknown>;

const FIELDS = ['event', 'from', 'to', 'after', 'action'];

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function isStatus(value: unknown): boolean {
  return typeof value === 'number' || (typeof value === 'string' && value !== '');
}

function checkStatuses(what: string, value: unknown): void {
  const isValid = Array.isArray(value) ? value.length > 0 && value.every(isStatus) : isStatus(value);
  if (!isValid) refuse(what, 'a status, or a list of at least one', value);
}

/** `owner` names the machine in errors. `allowsExtras` lets a transition have fields that mean nothing here. */
export function checkMachine(owner: string, machine: unknown, allowsExtras = false): void {
  if (!isObject(machine)) refuse(`The definition of ${owner}`, '{ initialState, transitions }', machine);
  const { initialState, transitions } = machine;
  if (!isStatus(statusOf(initialState))) {
    refuse(
      `The initialState of ${owner}`,
      "an object with a status, such as { status: 'idle' }",
      initialState,
    );
  }
  if (!Array.isArray(transitions)) refuse(`The transitions of ${owner}`, 'a list', transitions);
  for (const [index, transition] of (transitions as unknown[]).entries()) {
    const event = isObject(transition) && typeof transition.event === 'string' ? transition.event : '';
    const where = `transitions[${index}]${event && ` (${show(event)})`} of ${owner}`;
    if (!isObject(transition)) refuse(`The entry ${where}`, '{ event, from, to, action }', transition);
    const stray = allowsExtras ? undefined : Object.keys(transition).find((key) => !FIELDS.includes(key));
    if (stray !== undefined) refuseUnknown('field', stray, FIELDS, where);
    checkName(`"event" in ${where}`, transition.event);
    checkStatuses(`"from" in ${where}`, transition.from);
    if (transition.to !== undefined) checkStatuses(`"to" in ${where}`, transition.to);
    if (transition.after !== undefined) checkRange(`"after" in ${where}`, transition.after);
    checkFunction(`"action" in ${where}`, transition.action);
  }
}

export function statusOf(state: unknown): unknown {
  return isObject(state) ? state.status : undefined;
}

export function appliesIn({ from }: Transition<unknown>, status: unknown): boolean {
  const matches = (each: unknown): boolean => each === status || each === '*';
  return typeof from === 'object' ? from.some(matches) : matches(from);
}
