import { unescape } from 'node:querystring';
import { formatNumber } from '../../../support/text';
import type { Settings } from '../options';
import { BadRequest, type Routes } from '../wire/http';
import {
  checkPayloadSize,
  parseEvent,
  parseLog,
  parseMessage,
  parseRegistration,
  type Traffic,
} from '../wire/protocol';
import { RealRun } from './real-run';
import { ReplicaRegistry } from './replica-registry';

/** How many posts may wait for a run to begin. */
const MOST_WAITING = 200_000;

/**
 * Hands what replicas post to the run that is under way. Before the first test, an unattended run passes all
 * through once the replicas are ready. Between tests, posts wait, so that the next test sees them from the start.
 */
export class TrafficRouter {
  readonly settings: Settings;
  readonly registry: ReplicaRegistry;
  run: RealRun | undefined;
  #waiting: Traffic[] = [];
  #hasOverflowed = false;
  #isUnattended = true;

  constructor(settings: Settings) {
    this.settings = settings;
    this.registry = new ReplicaRegistry(settings);
  }

  get routes(): Routes {
    // A list is checked whole before any of it counts.
    const taking = (parse: (body: unknown) => Traffic | undefined) => (body: unknown) => {
      for (const traffic of (Array.isArray(body) ? body : [body]).map(parse))
        if (traffic) this.#take(traffic);
    };
    const takeMessages = taking((body) => checkPayloadSize(parseMessage(body), this.settings.maxPayloadSize));
    const takeEvents = taking((body) => parseEvent(body, (type) => this.registry.ownerOfTimeout(type)));
    const handlers = Object.entries({
      '/replica': (body: unknown) => this.#register(body),
      '/message': takeMessages,
      '/messages': takeMessages,
      '/event': takeEvents,
      '/events': takeEvents,
      '/log': taking(parseLog),
    });
    return {
      post: new Map(handlers),
      maxBodySizes: new Map(
        ['/message', '/messages'].map((path) => [path, this.settings.maxMessageBodySize]),
      ),
      get: (path) => this.#lookUp(path),
      onRefusal: (path, reason) => this.registry.noteRefusal(path, reason),
    };
  }

  /** Ends the unattended run for good. Returns whether the replicas have moved on from their start. */
  attend(): boolean {
    const isSpent = this.#hasOverflowed || this.run?.hasTraffic === true;
    this.#isUnattended = false;
    this.endRun();
    return isSpent;
  }

  /** Gives the run what has waited, and all from now on. */
  connect(run: RealRun): void {
    this.run = run;
    for (const traffic of this.#waiting.splice(0)) run.take(traffic);
  }

  endRun(): void {
    this.run?.close();
    this.run = undefined;
  }

  /** Resolves with what went wrong. */
  restart(): Promise<string[]> {
    this.endRun();
    this.#waiting = [];
    this.#hasOverflowed = false;
    return this.registry.restart();
  }

  close(): void {
    this.run?.world.kernel.fail({
      kind: 'usage',
      error: new Error('The Netrix server was closed during a run.'),
    });
    this.attend();
    this.registry.close();
  }

  #register(body: unknown): void {
    const { registry, settings } = this;
    registry.register(parseRegistration(body));
    if (!this.#isUnattended || this.run || !registry.isReady) return;
    this.connect(new RealRun(registry, { seed: 0, codec: settings.codec, isUnattended: true }));
  }

  #take(traffic: Traffic): void {
    if (traffic.replica !== undefined && this.registry.peers.get(traffic.replica)?.admit(traffic) === false)
      return;
    if (this.run) this.run.take(traffic);
    else if (this.#waiting.length < MOST_WAITING) this.#waiting.push(traffic);
    else {
      this.#hasOverflowed = true;
      throw new BadRequest(`${formatNumber(MOST_WAITING)} posts already wait for a run to begin.`, 503);
    }
  }

  #lookUp(path: string): unknown {
    const replicas = [...this.registry.peers.values()].map(({ info }) => info);
    if (path === '/replicas') return { replicas };
    return replicas.find(({ id }) => `/replicas/${id}` === unescape(path));
  }
}
