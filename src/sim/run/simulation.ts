import type { NodeOptions } from '../cluster/member';
import type { Boot, Node } from '../cluster/node';
import { Faults } from '../faults/controls';
import type * as MountModule from '../../node/files/mount';
import { type Clock, clockOf, type Queue, queueOf } from '../kernel/clock';
import type { SimEvent } from '../kernel/events';
import type { Txs } from '../../kits/chains/ledger/txs';
import type { PropertyMachine } from '../../kits/monitors/machines/machine';
import { type Monitor, monitorOf } from '../../kits/monitors/machines/monitor';
import type { DeclaredMachine, EventsOf, Transition } from '../../kits/services/machine';
import type { ServiceOptions } from '../../kits/services/runner';
import { Service } from '../../kits/services/service';
import { Services } from '../../kits/services/services';
import { checkName, checkOptions } from '../../support/validate';
import { Synchronizer } from './synchronizer';
import { waitUntil } from './until';
import { withoutFaults } from './without-faults';
import { checkSimOptions, SIM_OPTIONS, type SimOptions, World } from './world';

/** Settings of a volume. */
export interface VolumeOptions {
  /** All nodes and the test see the same files, as on a file server. No crash loses any. Default: false. */
  shared?: boolean;
  /** A real folder whose contents the volume starts with. It is only read. */
  from?: string | URL;
}

const clockPart = ({ kernel }: World): Clock => clockOf(kernel);
const queuePart = ({ kernel }: World): Queue => queueOf(kernel);
const faultsPart = ({ injector }: World): Faults => new Faults(injector);
const servicesPart = ({ injector }: World): Services => new Services(injector);
const synchronizerPart = (world: World): Synchronizer =>
  new Synchronizer(world.cluster, world.part(servicesPart));

/**
 * One simulated world: its clock, nodes, network and faults.
 *
 * @example
 * const a = sim.node('a', (node) => setTimeout(() => (node.state = 'ready'), 60_000));
 * await sim.clock.advance(60_000);
 * expect(a.state).toBe('ready');
 */
export class Simulation {
  readonly #world: () => World;

  /** @internal */
  constructor(world: () => World) {
    this.#world = world;
  }

  /** @internal */
  static worldOf(simulation: Simulation): World {
    return simulation.#world();
  }

  /** The virtual clock. */
  get clock(): Clock {
    return this.#world().part(clockPart);
  }

  /** The priority queue of all that is yet to happen. */
  get queue(): Queue {
    return this.#world().part(queuePart);
  }

  /** The fault injector. */
  get faults(): Faults {
    return this.#world().part(faultsPart);
  }

  /** The services and their events. */
  get synchronizer(): Synchronizer {
    return this.#world().part(synchronizerPart);
  }

  /** The transactions that nodes owe acceptance. */
  get txs(): Txs {
    return this.#world().ledger;
  }

  /** What has happened so far. Past 100,000 events, one `omitted` event stands for the earlier ones. */
  get events(): SimEvent[] {
    return this.#world().kernel.trace.events();
  }

  /** A hash of all events so far, the omitted ones too. */
  get digest(): string {
    return this.#world().kernel.trace.digest;
  }

  /** The seed of this run. */
  get seed(): number {
    return this.#world().kernel.seed;
  }

  /** The nodes and services, clients aside, in the order of their declaration. */
  get nodes(): Node[] {
    const { cluster } = this.#world();
    return cluster.servers.map((member) => cluster.nodeOf(member));
  }

  /** Sets the latency and the limits, which a scenario takes as options. */
  configure(options: SimOptions): void {
    checkOptions('sim.configure()', options, SIM_OPTIONS);
    checkSimOptions(options);
    this.#world().configure(options);
  }

  /** Adds a node. `boot` runs now and at each restart, and what it starts belongs to the node. */
  node<State = unknown>(name: string, boot: Boot<State>, options?: NodeOptions): Node<State> {
    return this.#world().cluster.add(name, boot, false, options);
  }

  /** Adds a node that generated faults never crash or pause, and that owes no transactions. */
  client<State = unknown>(
    name: string,
    boot: Boot<State> = () => undefined,
    options?: NodeOptions,
  ): Node<State> {
    return this.#world().cluster.add(name, boot, true, options);
  }

  /**
   * Puts an empty, seeded or shared folder at `path`, in place of what the real disk has there.
   * Call it before the nodes that use it.
   *
   * @example
   * sim.volume('/data');
   * sim.node('store', () => fs.appendFileSync('/data/boots', 'up\n'));
   */
  volume(path: string | URL, options: VolumeOptions = {}): void {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- most test files never need it
    (require('../../node/files/mount') as typeof MountModule).mount(this.#world().cluster, path, options);
  }

  /** Adds a node that is a declared state machine. Its state and event types come from the machine. */
  service<State, const Transitions extends readonly Transition<State>[]>(
    name: string,
    machine: DeclaredMachine<State, Transitions>,
    options?: ServiceOptions,
  ): Service<State, EventsOf<Transitions>> {
    const services = this.#world().part(servicesPart);
    return new Service(services, services.add(name, machine, options));
  }

  /**
   * Runs until `predicate` is true. Rejects `within` ms (default 30,000) after the faults end. An async
   * predicate is called again shortly after it resolves to false, or rejects.
   */
  until(predicate: () => unknown, options: { within?: number } = {}): Promise<void> {
    return waitUntil(this.#world().cluster, predicate, options);
  }

  /**
   * Waits until the generated faults that are under way have ended, then calls `fn`. None begins until
   * `fn` settles. It is for set-up, and for checks at the end.
   *
   * @example
   * const rows = await sim.withoutFaults(() => db.query('select * from charges'));
   */
  withoutFaults<Result>(fn: () => Result): Promise<Awaited<Result>> {
    return withoutFaults(this.#world().injector, fn);
  }

  /** Calls `check` after every event. If it returns false or throws, the run fails. */
  invariant(name: string, check: () => unknown): void {
    this.#world().properties.addInvariant(name, check);
  }

  /** Runs a property machine on this run's events. From now on `failState` fails the run. */
  monitor(machine: PropertyMachine): Monitor {
    return monitorOf(this.#world().injector, machine);
  }

  /**
   * Demands that a condition is true at least once: in some run of a search, or in a scripted test.
   * A function is tried after every event.
   */
  sometimes(name: string, condition: boolean | (() => unknown)): void {
    this.#world().properties.addSometimes(name, condition);
  }

  /** Whether to take a rare branch. A search makes it true now and then; in a scripted test it is false. */
  buggify(name: string): boolean {
    return this.#world().injector.buggifier.decide(checkName('The name for buggify()', name));
  }
}

/**
 * The simulation of the running test, or of the running run of a scenario. From a test's first use of
 * it to the test's end, time and randomness are virtual.
 */
export const sim: Simulation = new Simulation(World.current);
