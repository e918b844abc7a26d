import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import type { NodeRef } from './types';

/** An index wraps around the servers, then the clients. An unknown name is refused. */
export function memberAt(cluster: Cluster, node: NodeRef): Member | undefined {
  if (typeof node === 'string') return cluster.named(node, 'a fault');
  const { servers, clients } = cluster;
  const index = node % (servers.length + clients.length);
  return servers[index] ?? clients[index - servers.length];
}

/** An index wraps around the servers alone. */
export function serverAt(cluster: Cluster, node: NodeRef): Member | undefined {
  return typeof node === 'string' ? memberAt(cluster, node) : cluster.servers[node % cluster.servers.length];
}

/** Whether `member` is the node that a fault names. A fault that names none means all. */
export function isTarget(cluster: Cluster, node: NodeRef | undefined, member: Member): boolean {
  if (node === undefined) return true;
  return typeof node === 'string' ? node === member.name : memberAt(cluster, node) === member;
}
