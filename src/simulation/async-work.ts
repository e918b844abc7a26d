// Async boot functions, and async calls of `node.run`, that are still pending when the test's own code is done.

import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import { formatDuration, show } from '../support/text';
import { settle } from './run-end';
import type { Warnings } from './warnings';

/** How long they may go on after the body and the faults. A load loop uses it up, and that is no failure. */
const TIME_FOR_ASYNC_WORK = 30_000;
/** A client that has waited this long, with no timer of its own to wake it, is taken to hang. */
const TIME_TO_HANG = 10_000;

export async function awaitAsyncWork(
  cluster: Cluster,
  bodyEndedAt: number,
  stop: () => boolean,
): Promise<void> {
  const { kernel, asyncWork } = cluster;
  if (asyncWork.isDone || stop()) return;
  const deadline = (): number =>
    Math.max(bodyEndedAt, cluster.faultsEndAt, asyncWork.firstStartedAt) + TIME_FOR_ASYNC_WORK;
  // The queue's last entry is this wait's own deadline.
  const isOver = (): boolean => asyncWork.isDone || kernel.queue.size <= 1 || stop();
  await kernel.waits.until(isOver, deadline);
  if (asyncWork.isDone) await settle(kernel, stop);
}

/** What a client with pending work waits for in vain, in words, or `undefined` if it is still at work. */
function describeHang(cluster: Cluster, client: Member): string | undefined {
  const { queue, now, trace } = cluster.kernel;
  if (queue.tasks.some(({ scope, isBackground }) => scope === client.scope && !isBackground))
    return undefined;
  const isLongAgo = (time: number): boolean => queue.size === 0 || now - time >= TIME_TO_HANG;
  const request = cluster.messagingOf(client).oldestRequest;
  if (request && isLongAgo(request.sentAt)) {
    const what = `its request ${show(request.type)} to ${show(request.to)} at ${formatDuration(request.sentAt)}`;
    return `${what} has no answer and no timeout`;
  }
  const lastTime = trace.findLast(({ node }) => node === client.name)?.time ?? 0;
  return isLongAgo(lastTime) ? `it has done nothing since ${formatDuration(lastTime)}` : undefined;
}

/** A client that keeps busy looks like a load loop, but it may be retrying a server that is gone for good. */
function describeLostServer(cluster: Cluster): string | undefined {
  for (const [server, { call, bootCount }] of cluster.failedExits) {
    if (!server.isClient && server.bootCount === bootCount)
      return `it was still at work when the run ended, and ${show(server.name)} had been down since its ${call}`;
  }
  return undefined;
}

/** A server may well wait for good, for its next job. A client that does has left its checks undone. */
export function warnOfUnfinishedClients(cluster: Cluster, warnings: Warnings): void {
  for (const member of cluster.asyncWork.members) {
    const hang =
      member.isClient && !member.isPaused && (describeHang(cluster, member) ?? describeLostServer(cluster));
    if (!hang) continue;
    const message = `Client ${show(member.name)} never finished: ${hang}. What it would have checked afterwards went unchecked.`;
    warnings.add(`hung client ${member.name}`, message);
  }
  for (const [member, { call }] of cluster.failedExits) {
    if (!member.isClient) continue;
    const message = `Client ${show(member.name)} gave up with ${call}. What it would have checked afterwards went unchecked.`;
    warnings.add(`exited client ${member.name}`, message);
  }
}
