import type { Cluster } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import type { Node, Tx } from '../../../sim/cluster/node';
import { failureFrom } from '../../../sim/kernel/failure';
import type { Task } from '../../../sim/kernel/queue';
import type { RandomStream } from '../../../sim/kernel/random';
import { invalidAtShare } from '../ledger/invalid-share';
import type { Ledger } from '../ledger/txs';
import { isTestFailure, toError, UsageError } from '../../../support/errors';
import { formatNumber, plural, printable } from '../../../support/text';
import { isThenable, refuse } from '../../../support/validate';
import { type ClientSettings, namesOf } from './load-options';

/** One client of a load, and how far it has got. */
export interface LoadClient {
  /** The name of its node. */
  readonly name: string;
  /** The client node that it sends from. */
  readonly node: Node;
  /** Transactions submitted so far, the invalid ones included. */
  readonly submitted: number;
  /** Valid transactions that were sent and aren't confirmed yet. */
  readonly inFlight: number;
  /** Valid transactions confirmed. */
  readonly confirmed: number;
  /** How often it has sent a transaction again. */
  readonly retries: number;
}

interface Flight {
  readonly tx: Tx;
  attempts: number;
  awaitsReply: boolean;
  retry?: Task;
}

/** What a client tells its load. */
interface Hooks {
  onValidTx(tx: Tx, client: Client): void;
  onTxDue(time: number): void;
}

/** Its progress is kept outside its boots, so a client that a test crashes goes on where it was. */
export class Client implements LoadClient {
  readonly name: string;
  readonly node: Node;
  submitted = 0;
  confirmed = 0;
  retries = 0;
  readonly #cluster: Cluster;
  readonly #ledger: Ledger;
  readonly #member: Member;
  readonly #settings: ClientSettings;
  readonly #hooks: Hooks;
  readonly #flights = new Map<Tx['id'], Flight>();
  readonly #intervals: RandomStream;
  readonly #isNextInvalid: () => boolean;
  #isNextScheduled = false;
  #lastError: Error | undefined;

  constructor(cluster: Cluster, ledger: Ledger, settings: ClientSettings, hooks: Hooks) {
    const { kernel } = cluster;
    const { name, latency, invalidShare } = settings;
    this.name = name;
    this.#cluster = cluster;
    this.#ledger = ledger;
    this.#settings = settings;
    this.#hooks = hooks;
    this.#intervals = kernel.stream(`load/${name}/intervals`);
    this.#isNextInvalid = invalidAtShare(invalidShare, kernel.stream(`load/${name}/invalid`));
    const boot = (): void => {
      this.#isNextScheduled = false;
      for (const flight of this.#flights.values()) this.#scheduleRetry(flight);
      this.#scheduleNext();
    };
    this.node = cluster.add(name, boot, true, { delays: { link: latency } });
    this.#member = cluster.named(name);
  }

  get inFlight(): number {
    return this.#flights.size;
  }

  get isDone(): boolean {
    return this.submitted === this.#settings.total && this.#flights.size === 0;
  }

  noteAcceptance(id: Tx['id'], nodes: number): void {
    const flight = this.#flights.get(id);
    if (flight && !flight.awaitsReply && nodes >= this.#settings.confirmations) this.#confirm(flight);
  }

  describeProgress(): string {
    const [submitted, total, inFlight] = [this.submitted, this.#settings.total, this.inFlight].map(
      formatNumber,
    );
    const error = this.#lastError ? `; its last error: ${this.#lastError.message}` : '';
    const [needed, nodes] = [this.#settings.confirmations, this.#cluster.servers.length];
    const hint = needed > nodes ? `; it can't get ${needed} confirmations from ${plural(nodes, 'node')}` : '';
    return printable(
      `${this.name} has submitted ${submitted} of ${total}, with ${inFlight} in flight${error}${hint}`,
    );
  }

  /** Runs `action` as the client, unless it is down or crashes first. */
  #after(delay: number, type: string, action: () => void): Task | undefined {
    const cluster = this.#cluster;
    const { kernel } = cluster;
    const { scope } = cluster.named(this.name);
    const { cause } = kernel.trace;
    const run = (): void => {
      kernel.trace.recordTimer(this.name, type, cause);
      try {
        scope?.enter(action);
      } catch (error) {
        this.#fail(error);
      }
    };
    return scope && kernel.after(delay, run, 0, scope);
  }

  #scheduleNext(): void {
    const { total, maxInFlight, interval } = this.#settings;
    if (this.#isNextScheduled || this.submitted === total || this.#flights.size >= maxInFlight) return;
    this.#isNextScheduled = true;
    const delay = this.#intervals.within(interval);
    this.#hooks.onTxDue(this.#cluster.kernel.now + delay);
    this.#after(delay, 'next tx', () => {
      this.#isNextScheduled = false;
      // One task for a whole burst: a long chain of zero delays would pass for an endless loop.
      do this.#submit();
      while (interval === 0 && this.submitted < total && this.#flights.size < maxInFlight);
      this.#scheduleNext();
    });
  }

  #submit(): void {
    const nth = ++this.submitted;
    const fields = this.#settings.fields?.(nth, this.name) ?? {};
    if (typeof fields !== 'object' || isThenable(fields))
      refuse('What fields() returns', 'an object', fields);
    const flag = this.#isNextInvalid() ? { invalid: true } : {};
    const tx = this.#ledger.submit<Tx>({ id: `${this.name}-${nth}`, ...fields, ...flag });
    const flight: Flight = { tx, attempts: 0, awaitsReply: false };
    // Nothing will ever confirm an invalid one, so it is sent once and takes no place in the window.
    if (!tx.invalid) {
      this.#hooks.onValidTx(tx, this);
      this.#flights.set(tx.id, flight);
    }
    this.#send(flight);
  }

  #send(flight: Flight): void {
    const cluster = this.#cluster;
    const { send, type, nodes: chosen } = this.#settings;
    const nodes = chosen ? namesOf('nodes', chosen) : cluster.servers.map(({ name }) => name);
    if (nodes.length === 0)
      throw new UsageError('clientLoad() has no node to send to. Add one with sim.node().');
    const attempt = ++flight.attempts;
    this.#scheduleRetry(flight);
    if (!send) {
      for (const name of nodes) this.node.send(name, type, flight.tx);
      return;
    }
    const reply = send(flight.tx, { client: this.node, nodes, attempt });
    if (!isThenable(reply)) return;
    flight.awaitsReply = true;
    const onReply = (): void => {
      if (this.#member.actingScope) this.#confirm(flight);
    };
    reply.then(onReply, (thrown: unknown) => {
      const error = (this.#lastError = toError(thrown));
      if (isTestFailure(error)) this.#fail(error);
    });
  }

  /** A load that is set up wrongly is misuse, and no finding about the system. */
  #fail(error: unknown): void {
    this.#cluster.kernel.fail(failureFrom(error, error instanceof UsageError ? undefined : this.name));
  }

  #scheduleRetry(flight: Flight): void {
    if (flight.tx.invalid || flight.attempts > this.#settings.retries) return;
    flight.retry = this.#after(this.#settings.retryAfter, 'retry', () => {
      this.retries++;
      this.#send(flight);
    });
  }

  #confirm({ tx, retry }: Flight): void {
    if (!this.#flights.delete(tx.id)) return;
    if (retry) this.#cluster.kernel.cancel(retry);
    this.confirmed++;
    this.#scheduleNext();
  }
}
