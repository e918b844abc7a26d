import type { NodeOptions } from '../cluster/member';
import type { Boot, Node } from '../cluster/node';
import { Faults } from '../faults/controls';
import { type Clock, type Queue } from '../kernel/clock';
import type { SimEvent } from '../kernel/events';
import { checkName, checkOptions } from '../../support/validate';
import type { UserAction } from './together/together';
import { waitUntil } from './until';
import { withoutFaults } from './without-faults';
import { checkSimOptions, SIM_OPTIONS, type SimOptions, World } from './world';

/** The part of `sim` that needs no kit. */
export class CoreSimulation {
  readonly #world: () => World;

  /** @internal */
  constructor(world: () => World) {
    this.#world = world;
  }

  /** @internal */
  static worldOf(simulation: CoreSimulation): World {
    return simulation.#world();
  }

  /** The virtual clock. */
  get clock(): Clock {
    return this.#world().clock;
  }

  /** The priority queue of all that is yet to happen. */
  get queue(): Queue {
    return this.#world().queue;
  }

  /** The fault injector. */
  get faults(): Faults {
    return this.#world().faults;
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
   * Makes a host name lead to a node. A second call moves the name, and open connections stay where they are.
   *
   * @example
   * sim.alias('db.internal', 'replica');
   */
  alias(
    name: string,
    target: string | { readonly name: string } | { readonly node: { readonly name: string } },
  ): void {
    const { cluster } = this.#world();
    const given = target as { name?: unknown; node?: { name?: unknown } } | undefined;
    const node = checkName('The target of sim.alias()', given?.name ?? given?.node?.name ?? target);
    cluster.alias(name, cluster.named(node, 'sim.alias()'));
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

  /**
   * Runs each action on a client of that name. A search varies when each starts, from all at once to one after
   * another. It resolves when all have settled, the faults have ended, and the system is at rest or has had
   * 30 s. No generated fault begins after that.
   *
   * @example
   * await sim.together({ ann: () => redeem('GIFT'), bob: () => redeem('GIFT') });
   */
  together<Actions extends Readonly<Record<string, UserAction>>>(
    actions: Actions,
  ): Promise<{
    -readonly [Name in keyof Actions]: PromiseSettledResult<Awaited<ReturnType<Actions[Name]>>>;
  }> {
    return this.#world().together.run(actions) as Promise<never>;
  }

  /** Calls `check` after every event. If it returns false or throws, the run fails. */
  invariant(name: string, check: () => unknown): void {
    this.#world().properties.addInvariant(name, check);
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
