import { failureFrom } from '../kernel/failure';
import type { Task } from '../kernel/queue';
import type { Scope } from '../kernel/scope';
import { copyOf } from '../../support/copy';
import { isTestFailure, toError, UsageError } from '../../support/errors';
import { REPLY_SUFFIX } from '../../support/message-types';
import { formatDuration, show } from '../../support/text';
import type { Cluster } from './cluster';
import type { Channel, Envelope } from './envelope';
import type { Member } from './member';

export type Handler = (payload: unknown, from: string) => unknown;

interface PendingRequest {
  readonly to: string;
  readonly type: string;
  readonly sentAt: number;
  readonly resolve: (reply: unknown) => void;
  readonly reject: (error: unknown) => void;
  readonly timer: Task | undefined;
}

/** The part of a boot's memory that messaging needs. */
class Mailbox {
  readonly listeners = new Map<string, readonly Handler[]>();
  readonly responders = new Map<string, Handler>();
  readonly requests = new Map<number, PendingRequest>();
}

export { REPLY_SUFFIX };
export const ERROR_SUFFIX = ':error';

/** One node's sends, broadcasts, requests and handlers. */
export class Messaging {
  readonly #cluster: Cluster;
  readonly #member: Member;
  #mailbox = new Mailbox();
  #mailboxOwner: Scope | undefined;
  /** Sends that wait for the rest of the nodes to be declared. */
  #outbox: (() => void)[] | undefined;
  // Counts across boots, so that a reply to a crashed boot answers no request of the next.
  #requestCount = 0;

  constructor(cluster: Cluster, member: Member) {
    this.#cluster = cluster;
    this.#member = member;
  }

  /** The channels, for a player that delivers recorded messages. */
  static channelsOf(cluster: Cluster): Record<'message' | 'request' | 'reply', Channel<number>> {
    const at = (envelope: Envelope): Messaging => cluster.messagingOf(envelope.recipient);
    return {
      message: { name: 'message', receive: (envelope) => at(envelope).#receiveMessage(envelope) },
      request: { name: 'request', receive: (envelope) => at(envelope).#receiveRequest(envelope) },
      reply: { name: 'reply', receive: (envelope) => at(envelope).#receiveReply(envelope) },
    };
  }

  /** The request of this boot that has waited longest for its reply. */
  get oldestRequest(): Pick<PendingRequest, 'to' | 'type' | 'sentAt'> | undefined {
    const [oldest] = this.#currentMailbox().requests.values();
    return oldest;
  }

  /** Whether this boot waits for messages or requests, as an open server does. */
  get isListening(): boolean {
    const { listeners, responders } = this.#currentMailbox();
    return responders.size > 0 || [...listeners.values()].some(({ length }) => length > 0);
  }

  on(type: string, listener: Handler): () => void {
    if (!this.#member.actingScope) return () => undefined;
    this.#member.launch!.hasListened = true;
    const { listeners } = this.#currentMailbox();
    listeners.set(type, [...(listeners.get(type) ?? []), listener]);
    return () => {
      listeners.set(type, listeners.get(type)?.filter((other) => other !== listener) ?? []);
    };
  }

  handle(type: string, responder: Handler): void {
    if (!this.#member.actingScope) return;
    const { responders } = this.#currentMailbox();
    if (responders.has(type)) {
      throw new UsageError(
        `Node "${this.#member.name}" already handles ${show(type)}. A request has one handler.`,
      );
    }
    responders.set(type, responder);
    this.#member.launch!.hasListened = true;
  }

  send(to: string, type: string, payload: unknown): void {
    if (this.#member.actingScope) this.#post(to, type, payload, this.#cluster.channels.message, 0);
  }

  broadcast(type: string, payload: unknown): void {
    const member = this.#member;
    if (!member.actingScope) return;
    const copy = copyOf(payload);
    const { network, channels, servers } = this.#cluster;
    const sendToAll = (): void => {
      for (const peer of servers)
        if (peer !== member) network.send(member, peer, type, copy, channels.message, 0);
    };
    if (member.isBeingDeclared || this.#outbox) this.#defer(sendToAll);
    else sendToAll();
  }

  request(to: string, type: string, payload: unknown, timeout: number | undefined): Promise<unknown> {
    const member = this.#member;
    const { kernel, actingScope: scope } = member;
    if (!scope) return new Promise(() => undefined);
    const id = ++this.#requestCount;
    const { requests } = this.#currentMailbox();
    this.#post(to, type, payload, this.#cluster.channels.request, id);
    return new Promise((resolve, reject) => {
      const { cause } = kernel.trace;
      const giveUp = (): void => {
        requests.delete(id);
        kernel.trace.recordTimer(member.name, 'request timeout', cause);
        const message = `Request ${show(type)} from ${member.name} to ${to} timed out after ${formatDuration(timeout!)}`;
        reject(Object.assign(new Error(message), { name: 'TimeoutError', code: 'ETIMEDOUT' }));
      };
      const timer = timeout === undefined ? undefined : kernel.after(timeout, giveUp, 0, scope);
      requests.set(id, { to, type, sentAt: kernel.now, resolve, reject, timer });
    });
  }

  #currentMailbox(): Mailbox {
    if (this.#mailboxOwner !== this.#member.scope) {
      if (this.#mailboxOwner) this.#mailbox = new Mailbox();
      this.#mailboxOwner = this.#member.scope;
    }
    return this.#mailbox;
  }

  #post(to: string, type: string, payload: unknown, channel: Channel<number>, id: number): void {
    const cluster = this.#cluster;
    const member = this.#member;
    if (!member.isBeingDeclared && !this.#outbox) {
      cluster.network.send(member, cluster.named(to), type, payload, channel, id);
      return;
    }
    if (!member.isBeingDeclared) cluster.named(to);
    const copy = copyOf(payload);
    this.#defer(() => cluster.network.send(member, cluster.named(to), type, copy, channel, id));
  }

  /** A first boot runs while the test is still declaring nodes, so its sends wait until that is over. */
  #defer(send: () => void): void {
    if (this.#outbox) {
      this.#outbox.push(send);
      return;
    }
    const { kernel } = this.#member;
    const { cause } = kernel.trace;
    const outbox = (this.#outbox = [send]);
    const flush = (): void => {
      this.#outbox = undefined;
      kernel.trace.cause = cause;
      for (const waiting of outbox) waiting();
    };
    // Just after the faults of this instant, which must already apply to these messages.
    kernel.after(0, flush, -Number.MAX_VALUE);
  }

  #receiveMessage(envelope: Envelope): void {
    const listeners = this.#currentMailbox().listeners.get(envelope.type);
    if (!listeners) return;
    for (let i = 0; i < listeners.length; i++) listeners[i]!(envelope.copyPayload(), envelope.from);
  }

  #receiveRequest(envelope: Envelope<number>): void {
    const { type, from, sender, header: id } = envelope;
    const responder = this.#currentMailbox().responders.get(type);
    if (!responder) return;
    const member = this.#member;
    const { network, channels } = this.#cluster;
    const reply = (suffix: string, value: unknown): void => {
      if (member.actingScope) network.send(member, sender, type + suffix, value, channels.reply, id);
    };
    const refuse = (thrown: unknown): void => {
      // A caller that retries would swallow these, and hide a failed test.
      if (isTestFailure(thrown)) member.kernel.fail(failureFrom(thrown, member.name));
      else reply(ERROR_SUFFIX, toError(thrown));
    };
    void new Promise((resolve) => {
      resolve(responder(envelope.copyPayload(), from));
    }).then((value) => {
      reply(REPLY_SUFFIX, value);
    }, refuse);
  }

  #receiveReply(envelope: Envelope<number>): void {
    const { type, header: id } = envelope;
    const { requests } = this.#currentMailbox();
    const request = requests.get(id);
    if (!request) return;
    requests.delete(id);
    if (request.timer) this.#member.kernel.cancel(request.timer);
    (type.endsWith(ERROR_SUFFIX) ? request.reject : request.resolve)(envelope.copyPayload());
  }
}
