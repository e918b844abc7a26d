import type { Http2Session } from 'node:http2';
import { outsideSimulation } from '../../sim/kernel/scope';
import { real } from '../../support/real';
import { symbolOf } from '../network/handles/bindings';
import { Handle } from '../network/handles/handle';
import type { Owner } from '../network/handles/owner';
import { type Callback, hidden, type JsStream, streamsOf } from './internals';

const silent = { emit: () => false };

/**
 * Ties a native session to its boot. Native code holds on to open streams and to callbacks, so a
 * session that was merely dropped would keep its whole run in memory.
 */
export class SessionLife extends Handle {
  /** The native session points to it, which doesn't keep it from being collected. */
  readonly wire: JsStream;
  readonly #session: Http2Session;
  readonly #cancelWrite: () => void;
  /** Who waits for the answer to a ping or to settings. */
  readonly #askers = new Map<number, Callback>();
  #questions = 0;

  constructor(owner: Owner, session: Http2Session, wire: JsStream, cancelWrite: () => void) {
    super(owner);
    this.wire = wire;
    this.#session = session;
    this.#cancelWrite = cancelWrite;
    // It is the socket that keeps a process alive.
    this.unref();
  }

  /** A callback for native code, which gives `callback` the virtual time that the answer took. */
  timed(callback: Callback): Callback {
    const { kernel } = this.owner.boot;
    const since = kernel.now;
    this.#askers.set(++this.#questions, (isAnswered, _duration, payload) =>
      callback(isAnswered, kernel.now - since, payload),
    );
    return answerer(this.#askers, this.#questions);
  }

  /** None of the boot's code may hear of it. */
  protected release(): void {
    const session = Object.assign(this.#session, silent);
    const streams = streamsOf(session).map((stream) => Object.assign(stream, silent, { destroyed: true }));
    Object.assign(hidden<object | undefined>(session, 'socket') ?? {}, { destroyed: true });
    this.#askers.clear();
    const destroy = (): void => {
      for (const stream of streams.filter(({ pending }) => !pending)) {
        hidden<{ destroy(): void } | undefined>(stream, 'kHandle')?.destroy();
        Reflect.set(stream, symbolOf(stream, 'kHandle'), undefined);
      }
      this.#cancelWrite();
      session.destroy();
    };
    // Later, because a boot can end inside one of nghttp2's own callbacks.
    outsideSimulation(() => real.setImmediate(destroy));
  }
}

/** Stands apart, so that it holds nothing of the session once `askers` is empty. */
function answerer(askers: Map<number, Callback>, question: number): Callback {
  return (...answer) => {
    const asker = askers.get(question);
    askers.delete(question);
    asker?.(...answer);
  };
}
