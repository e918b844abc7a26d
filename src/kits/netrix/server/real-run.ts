// One run with real replicas. It is an ordinary World whose clock follows real time, so that filters, machines,
// strategies and matchers need no second engine. Each replica is a node with no code, which forwards what
// reaches it.

import { format } from 'node:util';
import type { Envelope } from '../../../sim/cluster/envelope';
import type { Member } from '../../../sim/cluster/member';
import { type Failure, failureFrom } from '../../../sim/kernel/failure';
import { type Context, contexts } from '../../../sim/kernel/scope';
import { Run } from '../../../sim/run/run';
import { toError } from '../../../support/errors';
import { real } from '../../../support/real';
import { formatNumber, listOf, show } from '../../../support/text';
import type { Codec } from '../wire/codec';
import { type ReplicaEvent, STATE_EVENT, type Traffic } from '../wire/protocol';
import { Relay } from './relay';
import type { ReplicaRegistry } from './replica-registry';
import { type ReplicaTimeout, Timeouts } from './timeouts';

/**
 * A replica may act at any moment, so something is always due this soon. Otherwise a checker would take an
 * empty queue to mean that nothing more can happen. It also bounds how late work that the test queues is seen.
 */
const HEARTBEAT = 10;
const MOST_STRANGERS = 1_000;

export interface RunSetup {
  readonly seed: number;
  readonly codec: Codec;
  readonly timeouts?: (timeout: ReplicaTimeout) => number;
  /** No test is watching, so a replica's trouble stops nothing. */
  readonly isUnattended: boolean;
}

export class RealRun extends Run {
  readonly timeouts: Timeouts;
  /** Whether a replica has posted a message or an event. */
  hasTraffic = false;
  readonly #registry: ReplicaRegistry;
  readonly #relay: Relay;
  readonly #isUnattended: boolean;
  readonly #context: Context;
  readonly #startedAt = real.now();
  #timer: NodeJS.Timeout | undefined;
  #isFrozen = false;

  constructor(registry: ReplicaRegistry, setup: RunSetup) {
    super({ seed: setup.seed, isDetailed: !setup.isUnattended });
    const { kernel, cluster } = this.world;
    this.#registry = registry;
    this.#isUnattended = setup.isUnattended;
    this.#context = this.world.realTimeContext();
    this.#relay = new Relay(cluster, setup.codec, (name) => this.#memberOf(name));
    this.timeouts = new Timeouts(setup.timeouts ?? (({ duration }) => duration), (body) => {
      const { replica, type } = body;
      this.#post(replica, '/timeout', body, () => registry.peers.get(replica)?.timeouts.noteFiring(type));
    });
    this.world.configure({ latency: 0, maxEvents: Infinity, maxTime: Infinity, maxZeroDelayChain: Infinity });
    kernel.observe(() => kernel.waits.review());
    const beat = (): void => void kernel.after(HEARTBEAT, beat);
    beat();
    for (const id of registry.ids) this.#addReplica(id);
    this.#sleep();
  }

  /** What may explain a failure. */
  get notes(): string[] {
    return [...this.#registry.notes, ...this.#relay.notes];
  }

  /** Runs `fn` on real time, with this run as its `sim`. */
  enter<T>(fn: () => T): T {
    return contexts.run(this.#context, fn);
  }

  take(traffic: Traffic): void {
    const { kernel } = this.world;
    if (this.#isFrozen || kernel.failure) return;
    this.hasTraffic ||= traffic.kind !== 'log';
    this.enter(() => {
      this.#catchUp();
      kernel.trace.cause = undefined;
      try {
        if (!kernel.failure) this.#apply(traffic);
      } catch (error) {
        const sender = traffic.replica === undefined ? 'a replica' : `replica ${show(traffic.replica)}`;
        const cause = toError(error);
        this.#fail(
          failureFrom(new Error(`A post from ${sender} couldn't be handled: ${cause.message}`, { cause })),
        );
      }
      this.#catchUp();
    });
  }

  /** Stops the clock and the traffic. A request under way can still fail the run. */
  freeze(): void {
    this.#isFrozen = true;
    real.clearTimeout(this.#timer);
  }

  override close(): void {
    this.freeze();
    super.close();
  }

  #addReplica(id: string): void {
    const { cluster } = this.world;
    const direct = (action: string): void => this.#post(id, '/directive', { action });
    cluster.add(
      id,
      () => {
        const member = cluster.named(id);
        member.remote = { deliver: (envelope) => this.#forward(envelope) };
        if (member.bootCount > 1) direct('START');
        member.scope!.onEnd(() => {
          if (!this.#isFrozen) this.#registry.peers.get(id)?.prepareToStop();
          direct('STOP');
        });
      },
      false,
    );
  }

  /** A name that never registered, such as a client's, may send. It has no address to receive at. */
  #memberOf(name: string): Member {
    const { cluster } = this.world;
    const known = cluster.find(name);
    if (known) return known;
    if (cluster.clients.length >= MOST_STRANGERS) {
      throw new Error(`more than ${formatNumber(MOST_STRANGERS)} names were used that never registered.`);
    }
    cluster.add(name, () => undefined, true);
    const stranger = cluster.named(name);
    stranger.remote = {
      deliver: (envelope) => {
        cluster.network.drop(envelope, 'recipient never registered');
        const sent = `Replica ${show(envelope.from)} sent ${show(envelope.type)} to ${show(name)}`;
        this.world.unchecked.add(
          `unregistered ${name}`,
          `${sent}, which never registered, so it was dropped. The replicas are ${listOf(this.#registry.ids)}.`,
        );
      },
    };
    return stranger;
  }

  #apply(traffic: Traffic): void {
    if (traffic.replica !== undefined && !this.#memberOf(traffic.replica).scope && traffic.kind !== 'receive')
      return;
    if (traffic.kind === 'message') this.#relay.store(traffic.message);
    else if (traffic.kind === 'event') this.#applyEvent(traffic);
    else if (traffic.kind === 'log') {
      const { replica, text, params = {} } = traffic;
      const detail = Object.keys(params).length > 0 ? format('%s %j', text, params) : text;
      this.world.kernel.trace.record('log', replica, { detail });
    } else if (traffic.kind === 'send') this.#relay.noteSend(traffic.id);
    else this.#relay.noteReceipt(traffic.id);
  }

  #applyEvent({ replica, type, params, timeout, accepted }: ReplicaEvent): void {
    const { cluster, kernel } = this.world;
    const member = cluster.named(replica);
    if (type === STATE_EVENT) cluster.publish(member, params);
    else if (accepted) cluster.accept(member, { id: accepted.id }, accepted.index);
    else {
      // First, so that a filter on this event can fire the timeout.
      if (timeout && this.#registry.peers.has(replica)) {
        this.timeouts[type === 'TimeoutStart' ? 'start' : 'end'](member, timeout);
      }
      kernel.trace.record('emit', replica, { type }, params);
    }
  }

  #forward(envelope: Envelope): void {
    const { cluster, kernel } = this.world;
    const { recipient, to } = envelope;
    if (!recipient.isPaused) {
      this.#post(to, '/message', this.#relay.outbound(envelope));
      return;
    }
    kernel.after(0, () => cluster.network.arrive(envelope), 0, recipient.scope);
  }

  #post(id: string, path: string, body: object, onStart?: () => void): void {
    if (!this.#isFrozen)
      this.#registry.peers.get(id)!.post(path, body, (sentence) => this.#blame(id, sentence), onStart);
  }

  #blame(node: string, sentence: string): void {
    this.#fail({ kind: 'uncaught', node, error: new Error(sentence) });
  }

  #fail(failure: Failure): void {
    if (!this.#isUnattended) this.world.kernel.fail(failure);
  }

  #catchUp(): void {
    const { kernel } = this.world;
    kernel.runSynchronouslyTo(Math.floor(real.now() - this.#startedAt));
    kernel.notifyObservers();
  }

  #sleep(): void {
    const { queue, now } = this.world.kernel;
    const wake = (): void => {
      this.enter(() => this.#catchUp());
      if (!this.#isFrozen) this.#sleep();
    };
    this.#timer = real.setTimeout(wake, Math.max(1, (queue.peek()?.time ?? now) - now));
  }
}
