import type * as MountModule from '../node/files/mount';
import { currentWorld } from '../node/run';
import { CoreSimulation } from '../sim/run/simulation';
import type { World } from '../sim/run/world';
import { ledgerOf, type Txs } from './chains/ledger/txs';
import type { PropertyMachine } from './monitors/machines/machine';
import { type Monitor, monitorOf } from './monitors/machines/monitor';
import type { DeclaredMachine, EventsOf, Transition } from './services/machine';
import type { ServiceOptions } from './services/runner';
import { Service } from './services/service';
import { Services } from './services/services';
import { Synchronizer } from './services/synchronizer';

/** Settings of a volume. */
export interface VolumeOptions {
  /** All nodes and the test see the same files, as on a file server. No crash loses any. Default: false. */
  shared?: boolean;
  /** A real folder whose contents the volume starts with. It is only read. */
  from?: string | URL;
}

const servicesOf = (world: World) => (world.upper.services ??= new Services(world.injector)) as Services;

/**
 * One simulated world: its clock, nodes, network and faults.
 *
 * @example
 * const a = sim.node('a', (node) => setTimeout(() => (node.state = 'ready'), 60_000));
 * await sim.clock.advance(60_000);
 * expect(a.state).toBe('ready');
 */
export class Simulation extends CoreSimulation {
  /** The services and their events. */
  get synchronizer(): Synchronizer {
    const world = Simulation.worldOf(this);
    return (world.upper.synchronizer ??= new Synchronizer(servicesOf(world))) as Synchronizer;
  }

  /** The transactions that nodes owe acceptance. */
  get txs(): Txs {
    return ledgerOf(Simulation.worldOf(this));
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
    (require('../node/files/mount') as typeof MountModule).mount(
      Simulation.worldOf(this).cluster,
      path,
      options,
    );
  }

  /** Adds a node that is a declared state machine. Its state and event types come from the machine. */
  service<State, const Transitions extends readonly Transition<State>[]>(
    name: string,
    machine: DeclaredMachine<State, Transitions>,
    options?: ServiceOptions,
  ): Service<State, EventsOf<Transitions>> {
    const services = servicesOf(Simulation.worldOf(this));
    return new Service(services, services.add(name, machine, options));
  }

  /** Runs a property machine on this run's events. From now on `failState` fails the run. */
  monitor(machine: PropertyMachine): Monitor {
    return monitorOf(Simulation.worldOf(this).injector, machine);
  }
}

/**
 * The simulation of the running test, or of the running run of a scenario. From a test's first use of
 * it to the test's end, time and randomness are virtual.
 */
export const sim: Simulation = new Simulation(currentWorld);
