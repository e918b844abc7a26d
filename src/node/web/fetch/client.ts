import type { Socket } from 'node:net';
import type { Scope } from '../../../sim/kernel/scope';
import { reseedBoundary, reseedMasks } from './reseed';
import { Agent, type DispatchHandler, type DispatchOptions } from './undici-copy';
import { bootState } from '../../state';

const UPGRADES = ['onUpgrade', 'onRequestUpgrade'];
const ENDINGS = [...UPGRADES, 'onComplete', 'onError', 'onResponseEnd', 'onResponseError'];

/** Calls `listener` with the arguments of each of these methods that the handler has, ahead of the method. */
function before(
  handler: DispatchHandler,
  names: readonly string[],
  listener: (args: unknown[]) => void,
): void {
  for (const name of names) {
    const method = handler[name];
    if (typeof method !== 'function') continue;
    handler[name] = (...args: unknown[]): unknown => {
      listener(args);
      return method.apply(handler, args) as unknown;
    };
  }
}

/** The connections that `fetch` has in one boot. */
export class FetchClient {
  readonly #scope: Scope;
  readonly #agent = new Agent();
  readonly #kept: unknown[] = [];
  readonly #open = new Set<object>();

  private constructor(scope: Scope) {
    this.#scope = scope;
  }

  static of(scope: Scope): FetchClient {
    return (bootState(scope).fetchClient ??= new FetchClient(scope)) as FetchClient;
  }

  dispatch(options: DispatchOptions, handler: DispatchHandler): boolean {
    this.#open.add(handler);
    before(handler, ENDINGS, () => this.#close(handler));
    before(handler, UPGRADES, (args) => reseedMasks(this.#scope, args.at(-1) as Socket));
    return this.#agent.dispatch(reseedBoundary(this.#scope, options), handler);
  }

  /**
   * Node cancels the body of a `Response` that is garbage collected, and a collected `Request` stops
   * passing on its abort signal. Either would let the collector's timing change the run.
   */
  async keepWhileOpen(args: unknown[], call: Promise<Response>): Promise<Response> {
    this.#open.add(call);
    this.#kept.push(args, call);
    try {
      return await call;
    } finally {
      this.#close(call);
    }
  }

  #close(work: object): void {
    if (this.#open.delete(work) && this.#open.size === 0) this.#kept.length = 0;
  }
}
