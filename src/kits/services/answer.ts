import { errorAt } from '../../support/errors';
import { printable } from '../../support/text';

const ignore = (): void => undefined;

/** A promise that tells its {@link Answer} who is listening. */
class WatchedPromise<T> extends Promise<T> {
  answer: Answer | undefined;

  override then<Value = T, Recovered = never>(
    onValue?: ((value: T) => Value | PromiseLike<Value>) | null,
    onError?: ((reason: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<Value | Recovered> {
    const next = super.then(onValue, onError) as WatchedPromise<Value | Recovered>;
    if (!onError) this.answer?.adopt(next);
    else this.answer?.noteListener(Boolean(onValue));
    return next;
  }
}

/**
 * The promise of an event's outcome. Losing an event is no error in the test, so a loss rejects it
 * for those who ask, and is never an unhandled rejection: not even after a bare `.then(…)`.
 */
export class Answer {
  readonly promise: Promise<unknown>;
  isSettled = false;
  /** Whether anybody would hear of a rejection. */
  isHeard = false;
  /** Called once if code waits for either outcome, as `await` does. What it returns is called at the end. */
  onAwaited: (() => () => void) | undefined;
  #onSettled: (() => void) | undefined;
  readonly #origin = new Error();
  /** The promise, and those made from it that only pass a rejection on. */
  readonly #chain: Promise<unknown>[] = [];
  #isQuiet = false;
  #resolve: (state: unknown) => void = ignore;
  #reject: (error: unknown) => void = ignore;

  constructor() {
    const promise = new WatchedPromise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.promise = promise;
    this.adopt(promise);
  }

  adopt(promise: WatchedPromise<unknown>): void {
    promise.answer = this;
    if (this.#isQuiet) void Promise.prototype.then.call(promise, undefined, ignore);
    else this.#chain.push(promise);
  }

  noteListener(isAwaiting: boolean): void {
    this.isHeard = true;
    if (isAwaiting && !this.isSettled) this.#onSettled ??= this.onAwaited?.();
  }

  resolve(state: unknown): void {
    this.isSettled = true;
    this.#onSettled?.();
    this.#resolve(state);
  }

  reject(error: Error): void {
    this.isSettled = true;
    this.#onSettled?.();
    this.#reject(error);
  }

  /** The same error, pointing at the call of `sendEvent`. */
  atCall({ message }: Error): Error {
    return errorAt(this.#origin, message);
  }

  rejectQuietly(error: Error): void {
    this.#isQuiet = true;
    for (const promise of this.#chain.splice(0)) this.adopt(promise as WatchedPromise<unknown>);
    this.reject(error);
  }

  /** `what` is "Event", or "The answer to event". */
  lose(service: string, event: string, reason: string, what = 'Event'): void {
    const message = printable(`${what} '${event}' for service '${service}' was lost: ${reason}.`);
    this.rejectQuietly(Object.assign(errorAt(this.#origin, message), { code: 'EEVENTLOST' }));
  }
}
