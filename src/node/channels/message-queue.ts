// Hands posted messages over as Node does: in the I/O phase, port by port in the order in which the ports
// were made. A port's turn takes in what is posted to it meanwhile.

import { Task } from '../../sim/kernel/queue';
import type { Scope } from '../../sim/kernel/scope';
import { bootState } from '../state';

/** Node ends a port's turn after this many messages, or after all that were waiting when it began. */
const MESSAGES_PER_TURN = 1_000;
/** Real messages take time too, so a loop of them doesn't starve a timer that it waits for. */
const MESSAGES_PER_MS = 100;

/** Follows a port's last message, once the other end has closed. */
export const END = Symbol('end');

export interface Message {
  readonly data: unknown;
  readonly ports: readonly object[];
}

/** The receiving side of a port or a broadcast channel. */
export interface Receiver {
  /** Counts up as receivers are made. */
  readonly order: number;
  readonly isStarted: boolean;
  receive(message: Message | typeof END, scope: Scope | undefined): void;
}

interface Letter {
  readonly message: Message | typeof END;
  readonly cause: number | undefined;
}

/** What one scope has posted. So a channel that a shared module keeps serves each boot and run in turn. */
export class MessageQueue {
  /** The open broadcast channels, by name. */
  readonly listeners = new Map<string, Set<Receiver>>();
  readonly #scope: Scope;
  readonly #letters = new Map<Receiver, Letter[]>();
  readonly #task: Task;
  /** Whose turn it is, and for how many more messages. Unset between the loop's I/O phases. */
  #turn: { readonly receiver: Receiver; left: number } | undefined;
  #isAwake = false;
  #sinceLastDelay = 0;

  private constructor(scope: Scope) {
    this.#scope = scope;
    this.#task = new Task(scope, () => this.#deliverNext(), undefined);
  }

  static of(scope: Scope): MessageQueue {
    return (bootState(scope).messageQueue ??= new MessageQueue(scope)) as MessageQueue;
  }

  post(receiver: Receiver, message: Message | typeof END): void {
    const letters = this.#letters.get(receiver) ?? [];
    this.#letters.set(receiver, letters);
    letters.push({ message, cause: this.#scope.kernel.trace.cause });
    this.wake();
  }

  /** Takes a receiver's next message out of turn. */
  take(receiver: Receiver): Message | undefined {
    const message = this.#letters.get(receiver)?.[0]?.message;
    if (message === undefined || message === END) return undefined;
    this.#shift(receiver);
    return message;
  }

  discard(receiver: Receiver): void {
    this.#letters.delete(receiver);
  }

  /** Sees to it that the loop's next I/O phase looks for messages. */
  wake(): void {
    if (this.#isAwake) return;
    this.#isAwake = true;
    const isOverdue = this.#sinceLastDelay >= MESSAGES_PER_MS;
    if (isOverdue) this.#sinceLastDelay = 0;
    this.#scope.kernel.schedule(this.#task, isOverdue ? 1 : 0, true);
    this.#scope.phases.addWakeUp(this.#task);
  }

  #hasMail(receiver: Receiver): boolean {
    const next = this.#letters.get(receiver)?.[0];
    return next !== undefined && (receiver.isStarted || next.message === END);
  }

  #shift(receiver: Receiver): Letter | undefined {
    const letters = this.#letters.get(receiver);
    if (letters?.length === 1) this.#letters.delete(receiver);
    return letters?.shift();
  }

  #nextReceiver(): Receiver | undefined {
    const turn = this.#turn;
    if (turn && --turn.left > 0 && this.#hasMail(turn.receiver)) return turn.receiver;
    let receiver: Receiver | undefined;
    for (const other of this.#letters.keys()) {
      const isNext =
        other.order > (turn?.receiver.order ?? -1) && other.order < (receiver?.order ?? Infinity);
      if (isNext && this.#hasMail(other)) receiver = other;
    }
    this.#turn = receiver && {
      receiver,
      left: Math.max(MESSAGES_PER_TURN, this.#letters.get(receiver)?.length ?? 0),
    };
    return receiver;
  }

  #deliverNext(): void {
    const { kernel, node, phases } = this.#scope;
    const receiver = this.#nextReceiver();
    const letter = receiver && this.#shift(receiver);
    if (!letter) {
      this.#isAwake = false;
      if ([...this.#letters.keys()].some((other) => this.#hasMail(other))) this.wake();
      return;
    }
    // The listener's promise jobs may post more, so what comes next is decided in a step of its own.
    const { chain } = this.#task;
    kernel.schedule(this.#task, 0);
    this.#task.chain = chain;
    phases.moveAhead(this.#task);
    this.#sinceLastDelay++;
    kernel.trace.cause = letter.cause;
    kernel.trace.cause = kernel.trace.record('io', node, { type: 'postMessage' });
    receiver.receive(letter.message, this.#scope);
  }
}
