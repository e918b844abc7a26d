// The test's own way into a store. It bypasses the network, so no fault touches it.

import { LOOPBACK_IPV4 } from '../../node/network/addressing/addresses';
import { takeTurn } from '../../node/real-work/turns';
import { checkOpen } from '../../sim/kernel/clock';
import type { StoreNode } from './store-node';

/** Nothing while a reply isn't whole. */
export type Outcome<Reply> = { reply: Reply } | { error: Error } | undefined;

/** A request, and how to read its reply. */
export interface Exchange<Reply> {
  /** With an empty one, it reads on where the last exchange stopped. */
  readonly request: Buffer;
  /** Gets all that has come since the request. */
  parse(bytes: Buffer): Outcome<Reply>;
}

/** One session. It is the same function for as long as that lasts. */
export type Line = <Reply>(exchange: Exchange<Reply>) => Promise<Outcome<Reply>>;

/** Several exchanges that make one request. It gives nothing if the session ends first. */
export type Dialogue<Reply> = (line: Line) => Promise<Outcome<Reply>>;

interface Session {
  readonly line: Line;
  id: number;
  received: Buffer;
  isNew: boolean;
  hasEnded: boolean;
  onChange?: () => void;
}

const FIRST_PORT = 32_768;
const PAUSE_WHILE_STOPPING = 50;

export class TestSessions {
  readonly #store: StoreNode;
  readonly #greeting: Exchange<unknown> | undefined;
  /** The last one used is used next, so calls that follow one another share a session. */
  #idle: Session[] = [];
  #opened = 0;

  constructor(store: StoreNode, greeting?: Exchange<unknown>) {
    this.#store = store;
    this.#greeting = greeting;
  }

  /** If a fault takes the server away first, the exchange is made again. `type` names its event in the trace. */
  async ask<Reply>(type: string, exchange: Exchange<Reply> | Dialogue<Reply>): Promise<Reply> {
    const { kernel, server } = this.#store;
    checkOpen(kernel);
    for (;;) {
      if (kernel.failure) throw kernel.failure.error;
      await new Promise<void>((resolve) => takeTurn(kernel.root, type, resolve));
      const { interruptions } = this.#store;
      this.#idle = this.#idle.filter(({ hasEnded }) => !hasEnded);
      const session = this.#idle.pop() ?? this.#open();
      const outcome = await this.#attempt(session, exchange);
      // Otherwise the store's clock would draw away from the test's.
      const { lead } = this.#store;
      if (lead > 0) await new Promise<void>((resolve) => kernel.after(lead, resolve));
      if (outcome && 'reply' in outcome) return outcome.reply;
      // A server that takes time to shut down refuses work meanwhile.
      if (server.isStopping && server.isRunning) {
        await new Promise<void>((resolve) => kernel.after(PAUSE_WHILE_STOPPING, resolve));
        continue;
      }
      if (session.hasEnded && (this.#store.interruptions !== interruptions || server.isStopping)) continue;
      const error =
        outcome?.error ?? new Error(`The server closed the connection before it answered the ${type}.`);
      // Here the stack leads to the caller's `await`.
      Error.captureStackTrace(error);
      throw error;
    }
  }

  async #attempt<Reply>(
    session: Session,
    exchange: Exchange<Reply> | Dialogue<Reply>,
  ): Promise<Outcome<Reply>> {
    if (session.isNew && this.#greeting) {
      session.isNew = false;
      const welcome = await this.#exchange(session, this.#greeting);
      if (!welcome || 'error' in welcome) return welcome;
    }
    const outcome = await (typeof exchange === 'function' ? exchange(session.line) : session.line(exchange));
    this.#idle.push(session);
    return outcome;
  }

  #open(): Session {
    const session: Session = {
      line: (exchange) => this.#exchange(session, exchange),
      id: 0,
      received: Buffer.alloc(0),
      isNew: true,
      hasEnded: false,
    };
    const route = {
      from: { address: LOOPBACK_IPV4, port: FIRST_PORT + (this.#opened++ % FIRST_PORT) },
      to: { address: LOOPBACK_IPV4, port: this.#store.recipe.port },
    };
    this.#store.useFromOutside(() => {
      session.id = this.#store.server.open(
        {
          receive(bytes) {
            session.received = Buffer.concat([session.received, bytes]);
            session.onChange?.();
          },
          end() {
            session.hasEnded = true;
            session.onChange?.();
          },
        },
        route,
      );
    });
    return session;
  }

  #exchange<Reply>(session: Session, exchange: Exchange<Reply>): Promise<Outcome<Reply>> {
    return new Promise((resolve) => {
      if (session.hasEnded) return resolve(undefined);
      const isListening = exchange.request.length === 0;
      if (!isListening) session.received = Buffer.alloc(0);
      session.onChange = () => {
        const outcome = exchange.parse(session.received);
        // The end of the run wakes nobody.
        if (this.#store.kernel.isClosed || !(outcome || session.hasEnded)) return;
        session.onChange = undefined;
        session.received = Buffer.alloc(0);
        resolve(outcome);
      };
      this.#store.useFromOutside(() => this.#store.server.write(session.id, exchange.request));
      if (isListening) session.onChange?.();
    });
  }
}
