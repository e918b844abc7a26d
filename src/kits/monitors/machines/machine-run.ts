import { describeEvent, formatAt, type SimEvent } from '../../../sim/kernel/events';
import { errorAt } from '../../../support/errors';
import { formatDuration, plural, printable } from '../../../support/text';
import type { EventWith } from '../context';
import type { EventDispatcher } from '../event-dispatcher';
import { type MonitorJson } from '../../../report/machines';
import { failState, type Graph, startState } from './graph';
import { World } from '../../../sim/run/world';

/** One move of a property machine. */
export interface MachineStep {
  /** The label of the state that it left. */
  readonly from: string;
  /** The label of the state that it entered. */
  readonly to: string;
  /** Milliseconds since the run began. */
  readonly time: number;
  /** None if the test moved it. */
  readonly event: SimEvent | undefined;
}

const FIRST_STEPS_SHOWN = 3;
const LAST_STEPS_SHOWN = 9;
const STEPS_IN_JSON = 10_000;

/** One machine in one run. */
export class MachineRun {
  readonly graph: Graph;
  readonly dispatcher: EventDispatcher;
  readonly steps: MachineStep[] = [];
  /** How many steps lie before the state at which the next matcher starts to look. */
  cursor = 0;
  /** While a matcher waits on it, that matcher reports `failState`. */
  judges = 0;
  /** Whether anything but boots has happened before its eyes. */
  hasSeenEvents = false;
  #isStarted = false;

  constructor(graph: Graph, dispatcher: EventDispatcher) {
    this.graph = graph;
    this.dispatcher = dispatcher;
  }

  /** The machine's progress in this run, which may not have started. */
  static find(graph: Graph, dispatcher: EventDispatcher): MachineRun {
    return dispatcher.part(graph, () => new MachineRun(graph, dispatcher));
  }

  static of(graph: Graph, dispatcher: EventDispatcher): MachineRun {
    return MachineRun.find(graph, dispatcher).start();
  }

  get state(): string {
    return this.stateAfter(this.steps.length);
  }

  stateAfter(steps: number): string {
    return this.steps[steps - 1]?.to ?? startState;
  }

  /** Reads the events so far, and then each as it comes. */
  start(): this {
    if (this.#isStarted) return this;
    this.#isStarted = true;
    World.of(this.dispatcher.injector.cluster.kernel)?.machines.push(this);
    const see = (event: EventWith): void => this.step(event);
    this.dispatcher.catchUp(see);
    this.dispatcher.listen('machine', see);
    return this;
  }

  /** Takes the first edge that is true for the event, if there is one. */
  step(event: EventWith): void {
    this.hasSeenEvents ||= event.kind !== 'boot';
    const edge = this.graph.ensure(this.state).edges.find(({ test }) => test(event, this.dispatcher));
    if (edge) this.move(edge.target, event);
  }

  toJSON(): MonitorJson {
    const path = this.steps
      .slice(-STEPS_IN_JSON)
      .map(({ from, to, time, event }) => ({ from, to, time, ...(event && { seq: event.seq }) }));
    return { ...this.graph.toJSON(), state: this.state, path };
  }

  move(to: string, event?: SimEvent): void {
    const { kernel } = this.dispatcher.injector.cluster;
    this.steps.push({ from: this.state, to, time: event?.time ?? kernel.now, event });
    if (!event) this.cursor = this.steps.length;
    if (to !== failState || this.judges > 0) return;
    kernel.fail({ kind: 'invariant', identity: this.graph.title, error: this.failure() });
  }

  /** For a machine that is in `failState`. */
  failure(): Error {
    const when = formatDuration(this.steps.at(-1)!.time);
    return errorAt(
      this.graph.origin,
      `${this.graph.title} reached failState at ${when}.\n${this.describe()}`,
    );
  }

  /** The path, with the event behind each step. */
  describe(): string {
    const { steps } = this;
    if (steps.length === 0) return 'It never left startState.';
    const hidden = steps.length - FIRST_STEPS_SHOWN - LAST_STEPS_SHOWN;
    const lines = (hidden > 1 ? steps.toSpliced(FIRST_STEPS_SHOWN, hidden) : steps).map(describeStep);
    if (hidden > 1)
      lines.splice(FIRST_STEPS_SHOWN, 0, formatAt(undefined, `… ${plural(hidden, 'more step')}`));
    return ['Path:', ...lines].join('\n');
  }
}

function describeStep({ from, to, time, event }: MachineStep): string {
  const place = event?.node === undefined ? '' : `${event.node}: `;
  const cause = event ? `on ${place}${describeEvent(event)}` : 'moved by the test';
  return formatAt(time, printable(`${from} → ${to}  ${cause}`));
}
