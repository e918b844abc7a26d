import type { Cluster } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import type { Tx } from '../../../sim/cluster/node';
import { checkOpen } from '../../../sim/kernel/clock';
import { Acceptors } from '../ledger/acceptors';
import { type Ledger, ledgerOf } from '../ledger/txs';
import { describeIdle, describeWait, withinOf } from '../../../sim/run/until';
import { errorAt, UsageError } from '../../../support/errors';
import { formatNumber, plural, show } from '../../../support/text';
import { checkCount, checkOptions } from '../../../support/validate';
import { Client, type LoadClient } from './load-client';
import { type ClientOptions, type LoadOptions, namesOf, settingsOfClients } from './load-options';
import { currentWorld } from '../../../node/run';

const CLIENTS_SHOWN = 5;

/** The limits of {@link Load.drain}. */
export interface DrainOptions {
  /** Virtual milliseconds after the faults end. Default: until 30,000 pass with no new transaction. */
  within?: number;
  /** Timers, deliveries and other events. Default: only the run's own limit. */
  maxEvents?: number;
  /** The nodes that must accept everything. Default: all that are up once the faults end. */
  nodes?: ClientOptions['nodes'];
}

/** Clients at work. Start them with {@link clientLoad}. */
export class Load {
  readonly #cluster: Cluster;
  readonly #clients: Client[];
  readonly #owners = new Map<Tx['id'], Client>();
  readonly #acceptors: Acceptors;
  /** The clients before this one are done. */
  #firstBusy = 0;
  /** The latest time for which a client has scheduled a new transaction. */
  #lastDue = 0;

  /** @internal */
  constructor(cluster: Cluster, ledger: Ledger, options: LoadOptions) {
    const settings = settingsOfClients(options, (name) => cluster.find(name) !== undefined);
    this.#cluster = cluster;
    this.#acceptors = new Acceptors(cluster, (id, nodes) => this.#owners.get(id)?.noteAcceptance(id, nodes));
    const onValidTx = ({ id }: Tx, client: Client): void => {
      if (this.#owners.has(id)) throw new UsageError(`fields() gave the id ${show(id)} to two transactions.`);
      this.#owners.set(id, client);
      this.#acceptors.watch(id);
    };
    const onTxDue = (time: number): void => {
      this.#lastDue = Math.max(this.#lastDue, time);
    };
    this.#clients = settings.map((each) => new Client(cluster, ledger, each, { onValidTx, onTxDue }));
  }

  /** Its clients, in order. */
  get clients(): readonly LoadClient[] {
    return this.#clients;
  }

  /** Whether every client has submitted its total, and has nothing in flight. */
  get isDone(): boolean {
    while (this.#clients[this.#firstBusy]?.isDone) this.#firstBusy++;
    return this.#firstBusy === this.#clients.length;
  }

  /**
   * Runs until the clients are done and every node has accepted every valid transaction of theirs.
   * Past a limit it rejects, and says what is missing where.
   */
  async drain(options: DrainOptions = {}): Promise<void> {
    const origin = new Error();
    const cluster = this.#cluster;
    const { kernel } = cluster;
    checkOpen(kernel);
    checkOptions('load.drain()', options, ['within', 'maxEvents', 'nodes']);
    const within = withinOf('load.drain()', { within: options.within });
    const maxEvents = checkCount('maxEvents', options.maxEvents ?? Number.MAX_SAFE_INTEGER, 1);
    const chosen = options.nodes && namesOf('nodes', options.nodes).map((name) => cluster.named(name));
    // Until the faults end, a node that is down may yet come back.
    const owing = (): Member[] =>
      chosen ??
      cluster.servers.filter(({ scope }) => scope !== undefined || kernel.now <= cluster.faultsEndAt);
    const isDrained = (): boolean =>
      this.isDone && owing().length > 0 && owing().every((member) => this.#acceptors.hasAll(member));
    const [start, lastStep] = [kernel.now, kernel.steps + maxEvents];
    const afterFaults = cluster.deadline(within);
    // A load that keeps moving is healthy however long it is, and its totals bound it.
    const deadline =
      options.within === undefined ? () => Math.max(afterFaults(), this.#lastDue + within) : afterFaults;

    const outcome = await kernel.waits.until(() => isDrained() || kernel.steps >= lastStep, deadline);
    if (!isDrained()) {
      const limit =
        outcome === 'met' ? `maxEvents: ${formatNumber(maxEvents)}` : describeWait(cluster, start, within);
      const lines = [`The load didn't drain (${limit}).`, ...this.#describeRest(owing())];
      throw errorAt(origin, lines.join('\n') + describeIdle(outcome));
    }
    if (this.#owners.size === 0) {
      throw errorAt(origin, 'The load has no valid transaction, so draining it shows nothing.');
    }
  }

  #describeRest(owing: readonly Member[]): string[] {
    const busy = this.#clients.filter(({ isDone }) => !isDone);
    const lines = busy.slice(0, CLIENTS_SHOWN).map((client) => client.describeProgress());
    if (busy.length > lines.length) lines.push(`and ${plural(busy.length - lines.length, 'more client')}`);
    return [...(owing.length > 0 ? this.#acceptors.describeMissing(owing) : ['No node is up.']), ...lines];
  }
}

/**
 * Starts clients that submit transactions, send each to the nodes as a `'tx'` message, and retry until
 * a node has accepted it.
 *
 * @example
 * const load = clientLoad({ clients: 4, total: 50, maxInFlight: 2, invalidShare: 0.1 });
 * await load.drain({ within: 60_000 });
 */
export function clientLoad(options: LoadOptions = {}): Load {
  const world = currentWorld();
  return new Load(world.cluster, ledgerOf(world), options);
}
