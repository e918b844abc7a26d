// Why an action doesn't come back, as far as the network and the stores can tell.

import type { Cluster } from '../../cluster/cluster';
import type { StoreSession } from '../../cluster/inspector';
import type { Member } from '../../cluster/member';
import { formatDuration, plural, printable, show } from '../../../support/text';

const LOCKS_SHOWN = 2;

/** Servers that are down, other than jobs that have finished. */
export function serversDown({ servers }: Cluster): Member[] {
  return servers.filter(({ scope, hasDied, exits }) => !scope && (hasDied || exits.length === 0));
}

export function describeDown({ name, exits }: Member): string {
  const exit = exits.at(-1);
  const last = exit ? ` Its last exit, at ${formatDuration(exit.time)}: ${printable(exit.cause)}.` : '';
  return `Server ${show(name)} is down.${last}`;
}

export function describeSession({ client, isClientAlive, idleTransaction, statement }: StoreSession): string {
  const owner = client === undefined ? 'a session' : `a session of ${show(client)}`;
  const gone = client === undefined || isClientAlive ? '' : ', whose process has ended,';
  const state = idleTransaction === undefined ? 'in' : 'idle in a transaction after';
  return `${owner}${gone} that is ${state} ${show(statement)}`;
}

/** Its client may have closed it, and a blackhole kept that from the store. */
export function isCutOff(cluster: Cluster, store: Member, { client }: StoreSession): boolean {
  const member = cluster.find(client ?? '');
  return member !== undefined && cluster.connections?.hidesClosing(member, store) === true;
}

function describeLocks(cluster: Cluster, store: Member, sessions: readonly StoreSession[]): string[] {
  const lines = sessions.flatMap(({ statement, waitsFor }) => {
    const holder = sessions.find(({ id, waitsFor: own }) => waitsFor.includes(id) && own.length === 0);
    if (!holder) return [];
    const why = isCutOff(cluster, store, holder)
      ? ' Its connection went silent, so only a timeout in the store can end it.'
      : '';
    return `In ${show(store.name)}, ${show(statement)} waits for a lock. Its holder is ${describeSession(holder)}.${why}`;
  });
  return [...new Set(lines)].slice(0, LOCKS_SHOWN);
}

/** Who has sent data to whom so far, and how much. TCP's own segments don't count. */
export type Traffic = ReadonlyMap<string, number>;

const linkOf = (from: Member, to: Member): string => `${from.name}\n${to.name}`;

export function trafficOf({ network }: Cluster): Traffic {
  const counts = new Map<string, number>();
  for (const { sender, recipient, type, sent } of network.flows) {
    const link = linkOf(sender, recipient);
    if (!/^tcp:(?!data$)/.test(type)) counts.set(link, (counts.get(link) ?? 0) + sent);
  }
  return counts;
}

/** Sentences on what `client` waits for. `before` is the traffic when it began to. */
export async function describeWaiting(cluster: Cluster, client: Member, before: Traffic): Promise<string[]> {
  const now = trafficOf(cluster);
  const hasSent = (from: Member, to: Member): boolean =>
    (now.get(linkOf(from, to)) ?? 0) > (before.get(linkOf(from, to)) ?? 0);
  const running = cluster.servers.filter(({ scope }) => scope);
  const asked = running.filter((server) => server.protocol === undefined && hasSent(client, server));
  const lines = serversDown(cluster).map(describeDown);
  for (const store of running.filter(({ protocol }) => protocol !== undefined)) {
    const sessions = (await store.inspector?.sessions()) ?? [];
    lines.push(...describeLocks(cluster, store, sessions));
    for (const server of asked.filter((each) => !hasSent(each, store))) {
      const own = sessions.filter((session) => session.client === server.name && session.isClientAlive);
      const isUser = cluster.network.flows.some((flow) => flow.sender === server && flow.recipient === store);
      if (!isUser || own.some(({ waitsFor }) => waitsFor.length > 0)) continue;
      const held = store.inspector ? `, where it holds ${plural(own.length, 'connection')}` : '';
      const guess = hasSent(server, client) ? ', or it may have kept an old failure' : '';
      lines.push(
        `${show(server.name)} got the request and sent nothing to ${show(store.name)}${held}. ` +
          `Its pool may be empty${guess}.`,
      );
    }
  }
  const silent = asked.filter((server) => !hasSent(server, client));
  return lines.length > 0 ? lines : silent.map(({ name }) => `${show(name)} never answered.`);
}
