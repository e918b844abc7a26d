import { real } from '../../../support/real';
import { formatDuration, listOf, plural, show } from '../../../support/text';
import type { Settings } from '../options';
import { before } from '../real-time';
import { checkCallBack, formatAddress } from '../wire/address';
import { BadRequest } from '../wire/http';
import { PostQueue } from '../wire/post-queue';
import type { Registration } from '../wire/protocol';
import { Peer } from './peer';

/** An answer that has taken this long is worth a word when a run fails. */
const SLOW = 250;
const REFUSALS_KEPT = 5;

/** The replicas that have registered, and the wait for all to be ready. */
export class ReplicaRegistry {
  readonly peers = new Map<string, Peer>();
  readonly #settings: Settings;
  readonly #refusals = new Set<string>();
  readonly #waiters: (() => void)[] = [];
  readonly #retiredQueues: PostQueue[] = [];
  #isClosed = false;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get isReady(): boolean {
    return (
      this.peers.size === this.#settings.count && [...this.peers.values()].every(({ info }) => info.ready)
    );
  }

  /** In an order that doesn't depend on who came first, since faults name nodes by index too. */
  get ids(): string[] {
    return [...(this.#settings.ids ?? [...this.peers.keys()].sort())];
  }

  register(registration: Registration): void {
    const { id, addr } = registration;
    const { count, ids, allowHosts, responseTimeout } = this.#settings;
    let peer = this.peers.get(id);
    if (!peer && (ids ? !ids.includes(id) : this.peers.size === count)) {
      throw new BadRequest(`Replica ${show(id)} isn't expected: the replicas are ${listOf(this.ids)}.`);
    }
    const address = checkCallBack(addr, allowHosts);
    if (!peer) this.peers.set(id, (peer = new Peer(registration, new PostQueue(address, responseTimeout))));
    if (formatAddress(address) !== formatAddress(peer.queue.address)) {
      // It may still owe the answer to the directive that made it move.
      const old = peer.queue;
      this.#retiredQueues.push(old);
      void old.finish().then(() => this.#retiredQueues.splice(this.#retiredQueues.indexOf(old), 1));
      peer.queue = new PostQueue(address, responseTimeout);
    }
    peer.register(registration);
    if (this.isReady) for (const wake of this.#waiters.splice(0)) wake();
  }

  /** Whose timeout a `TimeoutEnd` with no name confirms. The Java client posts it before it answers `/timeout`. */
  ownerOfTimeout(type: string): string | undefined {
    const owners = [...this.peers.values()].filter(({ timeouts }) => timeouts.awaitsEnd(type));
    return (owners.find(({ queue }) => queue.unanswered?.path === '/timeout') ?? owners[0])?.registration.id;
  }

  /** Clients tend to ignore an answer of 400, so a failure repeats it. */
  noteRefusal(path: string, reason: string): void {
    if (this.#refusals.size < REFUSALS_KEPT) this.#refusals.add(`POST ${path} was refused: ${reason}`);
  }

  /** What may explain a failure. */
  get notes(): string[] {
    const slow = [...this.peers.values()].flatMap((peer) => {
      const { path, age = 0 } = peer.queue.unanswered ?? {};
      return age < SLOW
        ? []
        : peer.describe(`has left POST ${path} unanswered for ${formatDuration(Math.round(age))}`);
    });
    return [...slow, ...this.#refusals];
  }

  /** `deadline` is by `real.now()`. */
  async untilReady(deadline: number): Promise<void> {
    const { readyTimeout } = this.#settings;
    const timeout = Math.max(0, Math.min(readyTimeout, Math.round(deadline - real.now())));
    if (!this.isReady && !this.#isClosed) {
      const woken = new Promise<void>((wake) => this.#waiters.push(wake));
      await before(real.now() + timeout, woken, () => undefined);
    }
    if (this.#isClosed) throw new Error('The Netrix server was closed while it waited for its replicas.');
    if (this.isReady) return;
    const limit = timeout < readyTimeout ? "the test's time limit" : 'readyTimeout';
    const heading = `The replicas weren't all ready within ${formatDuration(timeout)} (${limit}).`;
    throw new Error([heading, ...this.#describeUnready(), ...this.notes].join('\n'));
  }

  /** Resolves with what went wrong. */
  async restart(): Promise<string[]> {
    const problems = await Promise.all([...this.peers.values()].map((peer) => peer.restart()));
    return problems.filter((problem) => problem !== undefined);
  }

  forgetRefusals(): void {
    this.#refusals.clear();
  }

  close(): void {
    this.#isClosed = true;
    for (const queue of [...this.#retiredQueues, ...[...this.peers.values()].map(({ queue }) => queue)])
      queue.close();
    for (const wake of this.#waiters.splice(0)) wake();
  }

  #describeUnready(): string[] {
    const { count, ids } = this.#settings;
    const lines = [...this.peers.values()]
      .filter(({ info }) => !info.ready)
      .map((peer) =>
        peer.describe(`never said that it is ready${peer.isRestarting ? ' after RESTART' : ''}`),
      );
    const missing = ids?.filter((id) => !this.peers.has(id));
    if (missing) return [...lines, ...missing.map((id) => `Replica ${show(id)} never registered.`)];
    if (this.peers.size === count) return lines;
    const known = this.peers.size > 0 ? `; only ${listOf(this.ids)} did` : '';
    return [...lines, `${plural(count - this.peers.size, 'replica')} of ${count} never registered${known}.`];
  }
}
