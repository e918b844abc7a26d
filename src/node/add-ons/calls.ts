// One call of an add-on, from a simulation. Its work starts at once, and its result waits for a turn.

import { createHook } from 'node:async_hooks';
import { types } from 'node:util';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import { real } from '../../support/real';
import { type Callback, perform } from '../real-work/turns';
import type { AddOn } from './add-on';

/** In real ms. Work that takes longer is taken to wait for an event, which the held clock would never bring. */
const LONGEST_WORK = 30_000;
const ON_REAL_TIME = 'That would come on real time, and the run would not repeat. Mock it.';

/** The innermost call whose native code is running; none while that code calls back. */
let running: Call | undefined;

/** An add-on can call back later only through an async resource, which it makes when it takes the work. */
const resources = createHook({
  init(_id, type) {
    if (running && type !== 'PROMISE') running.isAsync = true;
  },
});

function whileRunning<T>(call: Call | undefined, action: () => T): T {
  const outer = running;
  running = call;
  try {
    return action();
  } finally {
    running = outer;
  }
}

export class Call {
  isAsync = false;
  readonly #scope: Scope;
  readonly #addOn: AddOn;
  readonly #type: string;
  /** The callbacks that the add-on has called, while they wait for the turn. */
  #answers: (() => unknown)[] | undefined;
  #onAnswer: (() => void) | undefined;

  constructor(scope: Scope, addOn: AddOn, name: string) {
    this.#scope = scope;
    this.#addOn = addOn;
    this.#type = `${addOn.name}.${name}`;
  }

  /** A constructor's callback is a listener, which may never be called. */
  make(native: (args: unknown[]) => unknown, args: unknown[], isNew: boolean, check?: () => void): unknown {
    const given = args.map((arg) => (typeof arg === 'function' ? this.#held(arg as Callback) : arg));
    const mayCallBack = !isNew && args.some((arg) => typeof arg === 'function');
    let result: unknown;
    if (mayCallBack) resources.enable();
    try {
      result = whileRunning(this, () => native(given));
    } finally {
      if (mayCallBack) resources.disable();
    }
    if (types.isPromise(result)) return this.#awaited(result, check);
    if (this.isAsync) this.#inTurn(new Promise<void>((resolve) => (this.#onAnswer = resolve)), check);
    else check?.();
    return result;
  }

  #awaited(work: Promise<unknown>, check?: () => void): Promise<unknown> {
    // It may reject before its turn, or never get one.
    work.catch(() => undefined);
    return new Promise((resolve) => this.#inTurn(work, check, () => resolve(work)));
  }

  #inTurn(work: Promise<unknown>, check?: () => void, then?: () => void): void {
    const answers = (this.#answers = []) as (() => unknown)[];
    const deliver = (isDone: unknown): void => {
      this.#answers = undefined;
      if (!isDone)
        this.#addOn.refuse(this.#scope, `, and waited ${LONGEST_WORK / 1000} s for it`, ON_REAL_TIME);
      check?.();
      for (const answer of answers) answer();
      then?.();
    };
    const finished = (): Promise<boolean> =>
      new Promise((resolve) => {
        const timer = real.setTimeout(resolve, LONGEST_WORK, false).unref();
        const finish = (): void => {
          real.clearTimeout(timer);
          resolve(true);
        };
        work.then(finish, finish);
      });
    perform(this.#scope, this.#type, finished, deliver, deliver);
  }

  /** A proxy, since the function may be a class that the add-on makes its errors with. */
  #held(callback: Callback): Callback {
    const apply = (_: Callback, self: unknown, results: unknown[]): unknown => {
      const answer = (): unknown => Reflect.apply(callback, self, results);
      if (running) return whileRunning(undefined, answer);
      if (!this.#answers) return this.#unasked(answer);
      this.#answers.push(answer);
      return this.#onAnswer?.();
    };
    return new Proxy(callback, { apply });
  }

  #unasked(answer: () => unknown): unknown {
    // The add-on may keep a function for good, and be used after the run.
    if (this.#scope.kernel.isClosed && !currentScope()) return answer();
    try {
      this.#addOn.refuse(this.#scope, ' with a listener', `It calls back when it pleases. ${ON_REAL_TIME}`);
    } catch {
      // The run has failed. Thrown into the add-on, the error would end the process.
    }
    return undefined;
  }
}
