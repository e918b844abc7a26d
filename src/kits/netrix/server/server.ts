import { UsageError } from '../../../support/errors';
import { checkFunction, checkOptions, refuseUnknown } from '../../../support/validate';
import { checkRunOptions, type NetrixOptions, type NetrixRunOptions, settingsOf } from '../options';
import { deadlineAt, inRealTime } from '../real-time';
import { listen, type Listener } from '../wire/http';
import type { ReplicaInfo } from '../wire/protocol';
import { Iterations, type NetrixBody, type NetrixResult } from './iterations';
import type { ReplicaTimeout } from './timeouts';
import { TrafficRouter } from './traffic-router';

const READY_SHARE = 0.9;

/** A server that real replicas talk through. Start one with {@link serveNetrix}. */
export class NetrixServer {
  /** The address that it listens on. */
  readonly host: string;
  /** The port that it listens on. With `port: 0`, the one that the system chose. */
  readonly port: number;
  readonly #router: TrafficRouter;
  readonly #listener: Listener;
  #isRunning = false;
  #closed: Promise<void> | undefined;

  /** @internal */
  constructor(router: TrafficRouter, listener: Listener) {
    ({ host: this.host, port: this.port } = listener);
    this.#router = router;
    this.#listener = listener;
  }

  /** Those that have registered. */
  get replicas(): ReplicaInfo[] {
    const { peers, ids } = this.#router.registry;
    return ids.flatMap((id) => peers.get(id)?.info ?? []);
  }

  /** The timeouts that replicas have started and that are yet to fire. */
  get timeouts(): ReplicaTimeout[] {
    return this.#router.run?.timeouts.pending ?? [];
  }

  /** Fires pending timeouts now: all, or those of one replica or type. Returns how many. */
  fireTimeouts(only: { replica?: string; type?: string } = {}): number {
    checkOptions('server.fireTimeouts()', only, ['replica', 'type']);
    const { ids } = this.#router.registry;
    if (only.replica !== undefined && !ids.includes(only.replica))
      refuseUnknown('replica', only.replica, ids);
    return this.#router.run?.timeouts.fire(only) ?? 0;
  }

  /** Waits until every replica is ready, or rejects and names those that aren't. `run` does this itself. */
  ready(): Promise<void> {
    return inRealTime(() => this.#router.registry.untilReady(deadlineAt(READY_SHARE)));
  }

  /**
   * Runs `body` against replicas that are at their start, and restarts them afterwards. Its `sim` stands for
   * them, on real time. If it returns a property machine, that must end in a success. A failure rejects with an
   * error whose `recording` is the folder of the saved run.
   *
   * @example
   * await server.run({ iterations: 5, strategy: strategies.pct() }, async (sim) => {
   *   sim.faults.add(holdPrepares);
   *   await expect(commitsOnce).toNeverReachState(failState, { within: 2_000 });
   * });
   */
  run(options: NetrixRunOptions, body: NetrixBody): Promise<NetrixResult>;
  /** The same, for one iteration with no strategy. */
  run(body: NetrixBody): Promise<NetrixResult>;
  async run(first: NetrixRunOptions | NetrixBody, second?: NetrixBody): Promise<NetrixResult> {
    const [options, body] = typeof first === 'function' ? [{}, first] : [first, second!];
    checkRunOptions(options);
    checkFunction('The body of server.run()', body);
    if (this.#closed) throw new UsageError('This Netrix server is closed. Start another with serveNetrix().');
    if (this.#isRunning) throw new UsageError('server.run() is under way already. Await it before the next.');
    const origin = new Error();
    this.#isRunning = true;
    try {
      return await inRealTime(() => new Iterations(this.#router, options, body, origin).run());
    } finally {
      this.#isRunning = false;
    }
  }

  /** Stops listening, and ends every connection and timer. The replicas' processes are the test's to end. */
  close(): Promise<void> {
    return inRealTime(() => {
      this.#router.close();
      return (this.#closed ??= this.#listener.close());
    });
  }
}

/**
 * Starts a server that speaks Netrix's protocol, so that filters, machines and strategies work on replicas in
 * any language. These runs use real time and aren't deterministic. Until the first `run`, it delivers all.
 *
 * @example
 * const server = await serveNetrix({ replicas: ['a', 'b', 'c'], port: 0 });
 * startReplicas(server.port);
 * await server.run(() => commitsOnce);
 * await server.close();
 */
export async function serveNetrix(options: NetrixOptions): Promise<NetrixServer> {
  const settings = settingsOf(options);
  const router = new TrafficRouter(settings);
  const listener = await inRealTime(() =>
    listen(settings.host, settings.port, settings.maxBodySize, router.routes),
  );
  return new NetrixServer(router, listener);
}
