// A client that doesn't finish leaves its checks undone. A server may well wait for good, for its next job.

import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import type { Task } from '../kernel/queue';
import { formatDuration, formatSpan, show } from '../../support/text';
import type { OpenRequest, OpenRequests } from './open-requests';
import { hasOwnMaxTime, lengthOfTimer, TIME_FOR_CLIENTS, timerOf } from './run-end';
import type { Unchecked } from './unchecked';

/** A client's timer that is longer than this is a wait to be sat out, and no pause between retries. */
const LONG_WAIT = 60_000;
const UNCHECKED = 'What it would have checked afterwards went unchecked.';

/** Waits for the clients of one run, and notes those that never finish. */
export class Clients {
  /** Once a client has been given up on, the run has failed, and there is no point in waiting more. */
  hasGivenUp = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly requests: OpenRequests,
    private readonly unchecked: Unchecked,
  ) {}

  /** Waits for the promises of their boot functions and of `run`. */
  async awaitPromises(stop: () => boolean): Promise<void> {
    const { asyncWork } = this.cluster;
    const unfinished = (): Member[] =>
      [...asyncWork.members].filter(({ isClient, isPaused }) => isClient && !isPaused);
    await this.#await(unfinished, stop);
  }

  /** Waits for the answers to the requests that they have made so far. */
  async awaitAnswers(stop: () => boolean): Promise<void> {
    const { cluster, requests } = this;
    const tasks = cluster.kernel.queue.tasks;
    const isOwed = ({ scope, sentAt }: OpenRequest): boolean => {
      const client = cluster.find(scope.node ?? '');
      // One whose promise settled later gave the request up. One with an interval never means to finish.
      if (!client || client.isPaused || cluster.asyncWork.lastEndOf(client) > sentAt) return false;
      return (
        !client.launch?.watchers?.size && !tasks.some((task) => task.scope === scope && isInterval(task))
      );
    };
    const owed = new Set(requests.all.filter(isOwed).map(({ key }) => key));
    const unfinished = (): Member[] =>
      requests.all.filter(({ key }) => owed.has(key)).map(({ scope }) => cluster.named(scope.node!));
    await this.#await(unfinished, stop);
  }

  noteExits(): void {
    for (const [{ name, isClient }, { call }] of this.cluster.failedExits) {
      if (isClient)
        this.unchecked.add(
          `exited client ${name}`,
          `Client ${show(name)} gave up with ${call}. ${UNCHECKED}`,
        );
    }
  }

  async #await(unfinished: () => Member[], stop: () => boolean): Promise<void> {
    const { cluster } = this;
    const { kernel } = cluster;
    const isOver = (): boolean => stop() || unfinished().length === 0;
    if (this.hasGivenUp || isOver()) return;
    const runUntil = (deadline: () => number): Promise<unknown> =>
      // The queue's last entry is this wait's own deadline.
      kernel.waits.until(() => isOver() || kernel.queue.size <= 1, deadline);
    if (hasOwnMaxTime(kernel)) await runUntil(() => kernel.limits.maxTime);
    else {
      await runUntil(cluster.lastDeadline(TIME_FOR_CLIENTS));
      const scopes = new Set(unfinished().map(({ scope }) => scope));
      const wakesAt = kernel.queue.tasks
        .filter((task) => scopes.has(task.scope) && !task.isBackground && lengthOfTimer(task) > LONG_WAIT)
        .reduce((last, { time }) => Math.max(last, time), 0);
      if (wakesAt > 0 && !isOver()) await runUntil(() => wakesAt + TIME_FOR_CLIENTS);
    }
    if (isOver()) return;
    this.hasGivenUp = true;
    for (const client of unfinished()) {
      const message = `Client ${show(client.name)} never finished: ${this.#describe(client)}`;
      this.unchecked.add(`hung client ${client.name}`, message);
    }
  }

  #describe(client: Member): string {
    const { kernel, failedExits, faultsEndAt } = this.cluster;
    const { now, trace, queue } = kernel;
    const lastTime = trace.findLast(({ node }) => node === client.name)?.time ?? 0;
    const hasTimer = queue.tasks.some(({ scope, isBackground }) => scope === client.scope && !isBackground);
    const isStuckSince = (time: number): boolean => !hasTimer && (queue.size === 0 || now - time > LONG_WAIT);
    const request = this.requests.all.find(({ scope }) => scope === client.scope);
    if (request && isStuckSince(request.sentAt))
      return `its ${request.name} at ${formatDuration(request.sentAt)} has no answer and no timeout. ${UNCHECKED}`;
    if (isStuckSince(lastTime)) return `it has done nothing since ${formatDuration(lastTime)}. ${UNCHECKED}`;
    const lost = [...failedExits].find(
      ([server, { bootCount }]) => !server.isClient && server.bootCount === bootCount,
    );
    const since = faultsEndAt > 0 ? 'the last fault ended' : 'the run began';
    const cause = lost ? `, and ${show(lost[0].name)} had been down since its ${lost[1].call}` : '';
    return (
      `it was still at work ${formatSpan(now - faultsEndAt)} after ${since}${cause}. ${UNCHECKED}\n` +
      'Look for a retry that can never succeed. If it only needs longer, await it in the body. If it is meant ' +
      "to go on for ever, use setInterval, or don't return its promise: void loop()."
    );
  }
}

function isInterval(task: Task): boolean {
  const timer = timerOf(task);
  return timer !== undefined && timer._repeat !== null && timer.hasRef();
}
