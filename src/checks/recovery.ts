// `toRecover`: once the faults are over, each action works again, and nothing is left stuck.

import type { Cluster } from '../sim/cluster/cluster';
import type { StoreSession } from '../sim/cluster/inspector';
import { sleep } from '../sim/run/together/rest';
import { type PlayedAction, rejectingServerError } from '../sim/run/together/together';
import {
  describeDown,
  describeSession,
  describeWaiting,
  isCutOff,
  serversDown,
  trafficOf,
} from '../sim/run/together/waiting';
import type { World } from '../sim/run/world';
import { isError, toError } from '../support/errors';
import { cut, oneLine } from '../support/short-text';
import { formatDuration, plural, printable, show } from '../support/text';
import type { Verdict } from './verdict';

const FIRST_PAUSE = 100;
/** The share of `within` after which a try is followed by the next at the latest, settled or not. */
const LONGEST_TRY = 1 / 6;

const REFUSED_REPEAT =
  'It resolved the first time, and there was no fault. If the service rightly refuses the same request twice, let ' +
  'the action resolve with that answer.';

const failed = (identity: string, lines: string[]): Verdict => ({
  pass: false,
  identity,
  message: () => lines.join('\n'),
});

export function describeRejection(reason: unknown): string {
  const { message, cause } = toError(reason);
  return cut(printable(oneLine(isError(cause) ? `${message} (${cause.message})` : message)), 200);
}

/** A try that hangs, as on a dead connection, doesn't hold up the next. Any that resolves in time counts. */
async function retry(
  { cluster, together }: World,
  action: PlayedAction,
  within: number,
): Promise<Verdict | undefined> {
  const { kernel } = cluster;
  const [end, traffic] = [kernel.now + within, trafficOf(cluster)];
  const results: PromiseSettledResult<unknown>[] = [];
  const hasResolved = (): boolean => results.some(({ status }) => status === 'fulfilled');
  let tries = 0;
  do {
    const pause = Math.min(FIRST_PAUSE * 2 ** tries++, within * LONGEST_TRY);
    const latest = Math.min(end, kernel.now + within * LONGEST_TRY);
    let next = Infinity;
    void action.attempt().then((result) => {
      results.push(rejectingServerError(result));
      next = kernel.now + pause;
    });
    await kernel.waits.until(() => hasResolved() || next < Infinity, latest);
    await kernel.waits.until(hasResolved, () => Math.min(next, latest));
    if (hasResolved()) return undefined;
  } while (kernel.now < end);
  const last = results.findLast((result) => result.status === 'rejected');
  const pending = tries - results.length;
  const mayRefuseRepeats = !together.hasMetFault && action.result?.status === 'fulfilled' && pending === 0;
  return failed('action', [
    `Action ${show(action.name)} never came back: with the faults over, it was tried ${plural(tries, 'time')} ` +
      `in ${formatDuration(within)}.`,
    ...(pending > 0 ? [`It was still waiting in ${pending} of them.`] : []),
    ...(last ? [`It last rejected with: ${describeRejection(last.reason)}`] : []),
    ...(await describeWaiting(cluster, cluster.named(action.name), traffic)),
    ...(mayRefuseRepeats ? [REFUSED_REPEAT] : []),
  ]);
}

async function idleTransactions(cluster: Cluster): Promise<Map<string, [string, StoreSession]>> {
  const found = new Map<string, [store: string, StoreSession]>();
  for (const store of cluster.servers) {
    const { name, inspector, scope } = store;
    for (const session of (scope && (await inspector?.sessions())) ?? []) {
      if (
        session.isClientAlive &&
        session.idleTransaction !== undefined &&
        !isCutOff(cluster, store, session)
      )
        found.set(`${name} ${session.id} ${session.idleTransaction}`, [name, session]);
    }
  }
  return found;
}

async function checkTransactions(cluster: Cluster, within: number): Promise<Verdict | undefined> {
  const before = await idleTransactions(cluster);
  if (before.size === 0) return undefined;
  await sleep(cluster.kernel, within);
  const lines = [...(await idleTransactions(cluster))]
    .filter(([key]) => before.has(key))
    .map(([, [store, session]]) => `${show(store)} has ${describeSession(session)}.`);
  if (lines.length === 0) return undefined;
  return failed('transaction', [
    `A transaction was left open for more than ${formatDuration(within)}, though its client is alive.`,
    ...new Set(lines),
    'Look for a path that neither commits nor rolls back, or that never gives its connection back to the pool.',
  ]);
}

/** For a run whose actions have been played. */
export async function checkRecovery(world: World, within: number): Promise<Verdict> {
  const { cluster, together } = world;
  for (const action of together.actions) {
    const verdict = await retry(world, action, within);
    if (verdict) return verdict;
  }
  const end = cluster.kernel.now + within;
  await cluster.kernel.waits.until(() => serversDown(cluster).length === 0, end);
  const down = serversDown(cluster);
  if (down.length > 0) return failed('server', down.map(describeDown));
  const message = (): string => 'Each action resolved again, and nothing was left stuck.';
  return (await checkTransactions(cluster, within)) ?? { pass: true, message };
}
