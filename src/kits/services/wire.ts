// Events from one node to another are messages of the event's type, so every fault applies to them.
// A sender that waits for the new state gets it in a reply. If either is lost, the sender is told a
// round trip later, as it would be by a broken connection: it can't tell whether the action ran.

import type { Cluster } from '../../sim/cluster/cluster';
import type { Channel, Envelope } from '../../sim/cluster/envelope';
import type { Member } from '../../sim/cluster/member';
import { ERROR_SUFFIX, REPLY_SUFFIX } from '../../sim/cluster/messaging';
import type { Scope } from '../../sim/kernel/scope';
import { copyOf } from '../../support/copy';
import type { Answer } from './answer';
import type { Runner } from './runner';
import type { Outcomes, Timing, Work } from './work';

/** `call` numbers the sender's events that want a reply, from 1. It is 0 for all others. */
interface Header extends Timing {
  readonly call: number;
}

interface Call {
  readonly scope: Scope;
  readonly service: string;
  readonly event: string;
  readonly answer: Answer;
}

/** The far end of the wire. */
export interface Recipients {
  find(name: string): Runner | undefined;
  named(name: string): Runner;
  submit(runner: Runner, work: Work): void;
}

export class Wire {
  readonly #cluster: Cluster;
  readonly #recipients: Recipients;
  /** Numbered across a node's boots, so that a reply to a crashed boot answers no call of the next. */
  readonly #calls = new Map<Member, { made: number; readonly open: Map<number, Call> }>();

  readonly #events: Channel<Header> = {
    name: 'event',
    receive: (envelope) => {
      this.#receiveEvent(envelope);
    },
    lost: (envelope, reason) => {
      if (!envelope.isDuplicate) this.#tellLoss(envelope.sender, envelope.header.call, envelope, reason);
    },
  };

  readonly #replies: Channel<number> = {
    name: 'event reply',
    receive: ({ recipient, header, type, payload }) => {
      const answer = this.#close(recipient, header)?.answer;
      if (type.endsWith(ERROR_SUFFIX)) answer?.reject(answer.atCall(new Error(payload as string)));
      else answer?.resolve(copyOf(payload));
    },
    lost: (envelope, reason) => {
      if (envelope.isDuplicate) return;
      this.#tellLoss(envelope.recipient, envelope.header, envelope, reason, 'The answer to event');
    },
  };

  constructor(cluster: Cluster, recipients: Recipients) {
    this.#cluster = cluster;
    this.#recipients = recipients;
    for (const channel of [this.#events, this.#replies]) cluster.network.channels.set(channel.name, channel);
  }

  /** With no `answer`, nothing comes back, and `to` may be any node. */
  send(sender: Member, to: string, event: string, payload: unknown, timing: Timing, answer?: Answer): void {
    const cluster = this.#cluster;
    const scope = sender.actingScope;
    if (!scope) return;
    const call = answer ? this.#open(sender, { scope, service: to, event, answer }) : 0;
    const post = (data: unknown): void => {
      const runner = answer ? this.#recipients.named(to) : this.#recipients.find(to);
      if (runner) cluster.network.send(sender, runner.member, event, data, this.#events, { ...timing, call });
      else cluster.messagingOf(sender).send(to, event, data);
    };
    // A first boot runs while the test is still declaring nodes, the recipient perhaps among them.
    if (sender.isBeingDeclared)
      cluster.kernel.after(0, post.bind(undefined, copyOf(payload)), -Number.MAX_VALUE);
    else post(payload);
  }

  #receiveEvent(envelope: Envelope<Header>): void {
    const { type: event, payload, from, to, header } = envelope;
    const { priority, processingTime } = header;
    const runner = this.#recipients.named(to);
    const outcomes = header.call === 0 ? runner.unattended : this.#replyTo(envelope, runner);
    this.#recipients.submit(runner, {
      event,
      payload: copyOf(payload),
      from,
      priority,
      processingTime,
      outcomes,
    });
  }

  #replyTo(envelope: Envelope<Header>, runner: Runner): Outcomes {
    const { sender, recipient, type, header } = envelope;
    const reply = (suffix: string, value: unknown): void => {
      this.#cluster.network.send(recipient, sender, type + suffix, value, this.#replies, header.call);
    };
    return {
      // An action that throws fails the run: a caller that retries would hide it.
      ...runner.unattended,
      applied: (state) => reply(REPLY_SUFFIX, state),
      refused: ({ message }) => reply(ERROR_SUFFIX, message),
      lost: (reason) => this.#events.lost?.(envelope, reason),
    };
  }

  #open(sender: Member, call: Call): number {
    const calls = this.#calls.get(sender) ?? { made: 0, open: new Map<number, Call>() };
    this.#calls.set(sender, calls);
    calls.open.set(++calls.made, call);
    return calls.made;
  }

  /** Returns the call, unless it is over or its caller has crashed. */
  #close(caller: Member, number: number): Call | undefined {
    const open = this.#calls.get(caller)?.open;
    const call = open?.get(number);
    open?.delete(number);
    return call?.scope.isAlive ? call : undefined;
  }

  #tellLoss(caller: Member, number: number, lost: Envelope, reason: string, what?: string): void {
    const { kernel } = this.#cluster;
    const call = this.#calls.get(caller)?.open.get(number);
    if (!call) return;
    const tell = (): void => {
      if (!this.#close(caller, number)) return;
      kernel.trace.recordTimer(caller.name, `${call.event} lost`, lost.sendSeq);
      call.answer.lose(call.service, call.event, reason === 'lost' ? 'message loss' : reason, what);
    };
    // Never at once, so that time passes even for a caller that retries with no pause.
    kernel.after(Math.max(1, 2 * lost.latency), tell, 0, call.scope);
  }
}
