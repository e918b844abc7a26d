import type { Kernel } from '../kernel/kernel';
import { START_OF_INSTANT, type Task } from '../kernel/queue';
import { currentScope, type Scope } from '../kernel/scope';
import { isTestFailure, toError } from '../../support/errors';
import { isThenable } from '../../support/validate';

/** The pause between two calls doubles, since a long fault would otherwise cost thousands of queries. */
const FIRST_PAUSE = 10;
const LONGEST_PAUSE = 500;

/** Asks a predicate after every event. Once it returns a promise, it is asked again a pause after that settles. */
export class Polling {
  readonly #kernel: Kernel;
  readonly #scope: Scope;
  readonly #predicate: () => unknown;
  #phase: 'ready' | 'asking' | 'pausing' | 'met' | 'stopped' = 'ready';
  #pause = FIRST_PAUSE;
  #timer: Task | undefined;
  /** What the last call that settled rejected with. */
  #rejection: Error | undefined;

  constructor(kernel: Kernel, predicate: () => unknown) {
    const caller = currentScope();
    this.#kernel = kernel;
    this.#scope = caller?.kernel === kernel ? caller : kernel.root;
    this.#predicate = predicate;
  }

  /** A rejection means "not yet", as from a server that is still down, unless it is a failed check. */
  readonly isMet = (): boolean => {
    if (this.#rejection && isTestFailure(this.#rejection)) throw this.#rejection;
    if (this.#phase !== 'ready') return this.#phase === 'met';
    const answer = this.#scope.node === undefined ? this.#predicate() : this.#scope.enter(this.#predicate);
    if (!isThenable(answer)) return Boolean(answer);
    this.#phase = 'asking';
    // The clock must not move on before the call's promise jobs have run.
    this.#kernel.after(0, () => undefined, START_OF_INSTANT);
    answer.then(
      (value) => this.#note(Boolean(value), undefined),
      (error: unknown) => this.#note(false, toError(error)),
    );
    return false;
  };

  /** Lines to add when the wait has run out. */
  describe(): string {
    const rejected = this.#rejection ? `\nIt last rejected with: ${this.#rejection.message}` : '';
    return this.#phase === 'asking' ? `${rejected}\nIts last call had not settled.` : rejected;
  }

  stop(): void {
    this.#phase = 'stopped';
    if (this.#timer) this.#kernel.cancel(this.#timer);
  }

  #note(isMet: boolean, rejection: Error | undefined): void {
    if (this.#phase === 'stopped') return;
    this.#rejection = rejection;
    this.#phase = isMet ? 'met' : 'pausing';
    if (isMet) return;
    this.#timer = this.#kernel.after(this.#pause, () => (this.#phase = 'ready'));
    this.#kernel.queue.setBackground(this.#timer, true);
    this.#pause = Math.min(2 * this.#pause, LONGEST_PAUSE);
  }
}
