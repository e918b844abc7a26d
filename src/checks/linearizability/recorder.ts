import type { Cluster } from '../../sim/cluster/cluster';
import { checkOpen } from '../../sim/kernel/clock';
import { currentScope } from '../../sim/kernel/scope';
import { snapshotOf } from '../../support/copy';
import { UsageError } from '../../support/errors';
import { checkFunction, checkOptions, isThenable, refuse } from '../../support/validate';
import type { Operation } from './history';
import { currentWorld } from '../../node/run';

/** Who makes a recorded call: a name, a number, or a node. */
export type HistoryClient = string | number | { readonly name: string };

/** Settings of a recorder. */
export interface RecorderOptions {
  /** Says that a call which failed with this error surely had no effect. It is then left out. */
  hadNoEffect?: (error: unknown) => boolean;
}

/** A call that has begun. If neither method is ever called, its outcome is unknown. */
export interface OpenCall<Output = unknown> {
  /** Notes the answer. Only the first counts. */
  end(output?: Output): void;
  /** Takes the call out of the history, because it surely had no effect. */
  cancel(): void;
}

function nameOf(client: HistoryClient): string | number {
  const name: unknown = typeof client === 'object' ? (client as { name?: unknown } | null)?.name : client;
  if (typeof name === 'string' || typeof name === 'number') return name;
  return refuse('The client of a recorded call', 'a name, a number or a node', client);
}

/** Turns clients' calls into a history for `toBeLinearizable`. Make one with {@link recordHistory}. */
export class HistoryRecorder<Input = unknown, Output = unknown> {
  readonly #cluster: Cluster;
  readonly #moments: { count: number };
  readonly #options: RecorderOptions;
  readonly #operations = new Map<number, Operation<Input, Output>>();
  /** The calls whose clients still wait for an answer. */
  readonly #inFlight = new Set<OpenCall<Output>>();

  /** @internal */
  constructor(cluster: Cluster, moments: { count: number }, options: RecorderOptions) {
    this.#cluster = cluster;
    this.#moments = moments;
    this.#options = options;
  }

  /** @internal */
  static progressOf(recorder: HistoryRecorder): { cluster: Cluster; inFlight: number; moments: number } {
    return {
      cluster: recorder.#cluster,
      inFlight: recorder.#inFlight.size,
      moments: recorder.#moments.count,
    };
  }

  /** The calls so far, in the order of their starts, with copies of their inputs and outputs. */
  get operations(): Operation<Input, Output>[] {
    return [...this.#operations.values()];
  }

  /**
   * Calls `perform`, and passes on what it returns or throws. That result, once awaited, is the output.
   * A call that throws, rejects or never ends has an unknown outcome.
   */
  record<Given extends Input, Result>(
    client: HistoryClient,
    input: Given,
    perform: (input: Given) => Result,
  ): Result {
    checkFunction('The third argument of history.record(client, input, perform)', perform);
    const call = this.begin(client, input);
    const succeed = (output: unknown): unknown => {
      call.end(output as Output);
      return output;
    };
    const fail = (error: unknown): never => {
      this.#inFlight.delete(call);
      if (this.#options.hadNoEffect?.(error)) call.cancel();
      throw error;
    };
    let result: Result;
    try {
      result = perform(input);
    } catch (error) {
      return fail(error);
    }
    return (isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed(result)) as Result;
  }

  /** A function like `perform`, each call of which is recorded. */
  wrap<Given extends Input, Result>(
    client: HistoryClient,
    perform: (input: Given) => Result,
  ): (input: Given) => Result {
    nameOf(client);
    checkFunction('The second argument of history.wrap(client, perform)', perform);
    return (input) => this.record(client, input, perform);
  }

  /** Notes that a call begins, for a client whose answers come as messages or callbacks. */
  begin(client: HistoryClient, input: Input): OpenCall<Output> {
    const { kernel } = this.#cluster;
    const caller = currentScope()?.kernel;
    if (caller && caller !== kernel) {
      throw new UsageError(
        "This history belongs to another simulation. Call recordHistory() in the scenario's body, so that each run has its own.",
      );
    }
    checkOpen(kernel);
    const moments = this.#moments;
    const first = moments.count++;
    const [name, given, start] = [nameOf(client), snapshotOf(input), kernel.now];
    this.#operations.set(first, { client: name, input: given, start, order: [first] });
    let isOpen = true;
    const call: OpenCall<Output> = {
      end: (output) => {
        this.#inFlight.delete(call);
        if (!isOpen) return;
        isOpen = false;
        const order = [first, moments.count++] as const;
        this.#operations.set(first, {
          client: name,
          input: given,
          start,
          output: snapshotOf(output),
          end: kernel.now,
          order,
        });
      },
      cancel: () => {
        this.#inFlight.delete(call);
        if (isOpen) this.#operations.delete(first);
        isOpen = false;
      },
    };
    this.#inFlight.add(call);
    return call;
  }
}

/**
 * Starts a history in the current simulation.
 *
 * @example
 * const history = recordHistory();
 * const call = history.wrap(client, (input) => client.request('store', 'call', input, { timeout: 500 }));
 * await call({ op: 'write', value: 1 });
 * await call({ op: 'read' });
 * await expect(history).toBeLinearizable(models.register());
 */
export function recordHistory<Input = unknown, Output = unknown>(
  options: RecorderOptions = {},
): HistoryRecorder<Input, Output> {
  checkOptions('recordHistory()', options, ['hadNoEffect']);
  if (options.hadNoEffect !== undefined) checkFunction('hadNoEffect', options.hadNoEffect);
  const world = currentWorld();
  return new HistoryRecorder(world.cluster, world.historyMoments, options);
}
