// A node's host name is its name. Its IPv4 address follows from the order of declaration: 10.0.0.1 and
// up for nodes, 10.1.0.1 and up for clients. IPv6 exists on the loopback interface only.

import { isIPv4, isIPv6, SocketAddress } from 'node:net';
import { type Cluster, normalHostName } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import { printable, show } from '../../../support/text';
import { errno } from '../handles/bindings';

/** One end of a connection or of a datagram. */
export interface Address {
  readonly address: string;
  readonly port: number;
}

export const ANY_IPV4 = '0.0.0.0';
export const ANY_IPV6 = '::';
export const LOOPBACK_IPV4 = '127.0.0.1';
export const LOOPBACK_IPV6 = '::1';
const MAPPED_PREFIX = '::ffff:';
const HOSTS_PER_SUBNET = 254;
const NAMES_IN_HINT = 10;

export function ipOf(cluster: Cluster, member: Member): string {
  const index = (member.isClient ? cluster.clients : cluster.servers).indexOf(member);
  const subnet = Math.floor(index / HOSTS_PER_SUBNET);
  return `10.${member.isClient ? 1 : 0}.${subnet}.${(index % HOSTS_PER_SUBNET) + 1}`;
}

/** One spelling for each address. An IPv4 address in IPv6 form becomes plain IPv4. */
export function canonical(ip: string): string {
  if (!isIPv6(ip)) return ip;
  const { address } = new SocketAddress({ address: ip.split('%')[0], family: 'ipv6' });
  const tail = address.slice(MAPPED_PREFIX.length);
  return address.startsWith(MAPPED_PREFIX) && isIPv4(tail) ? tail : address;
}

export function isWildcard(ip: string): boolean {
  return ip === ANY_IPV4 || ip === ANY_IPV6;
}

export function isLoopback(ip: string): boolean {
  return ip.startsWith('127.') || ip === LOOPBACK_IPV6;
}

export function isBroadcast(ip: string): boolean {
  return ip === '255.255.255.255' || ip === '10.255.255.255';
}

export function isMulticast(ip: string): boolean {
  return isIPv4(ip) ? /^2(2[4-9]|3\d)\./.test(ip) : isIPv6(ip) && /^ff[\da-f]{2}:/.test(ip);
}

/** Where packets for `ip` go. As on Linux, a wildcard means this machine. */
export function destinationOf(ip: string): string {
  const address = canonical(ip);
  if (!isWildcard(address)) return address;
  return address === ANY_IPV4 ? LOOPBACK_IPV4 : LOOPBACK_IPV6;
}

/** The address that `member` sends from, to reach `destination`. */
export function sourceFor(cluster: Cluster, member: Member, destination: string): string {
  if (!isLoopback(destination)) return ipOf(cluster, member);
  return destination === LOOPBACK_IPV6 ? LOOPBACK_IPV6 : LOOPBACK_IPV4;
}

/** The node that has this canonical address, as `asker` sees it. */
export function memberAtIp(cluster: Cluster, asker: Member, ip: string): Member | undefined {
  if (isLoopback(ip)) return asker;
  const [network, kind, subnet = 0, host = 0] = ip.split('.').map(Number);
  if (network !== 10 || host < 1 || host > HOSTS_PER_SUBNET) return undefined;
  return [cluster.servers, cluster.clients][kind!]?.[subnet * HOSTS_PER_SUBNET + host - 1];
}

export function isLocalhost(hostname: string): boolean {
  return /(^|\.)localhost$/.test(normalHostName(hostname));
}

/** Host names ignore case, and URLs lower it. */
export function memberNamed(cluster: Cluster, hostname: string): Member | undefined {
  const wanted = normalHostName(hostname);
  return (
    cluster.find(hostname) ??
    cluster.aliases.get(wanted) ??
    cluster.members.find(({ name }) => normalHostName(name) === wanted)
  );
}

/** An address as a socket of the given family reports it. */
export function describeAddress(
  { address, port }: Address,
  isIpv6Socket: boolean,
): Address & { family: string } {
  if (!isIpv6Socket) return { address, family: 'IPv4', port };
  return { address: address.includes(':') ? address : MAPPED_PREFIX + address, family: 'IPv6', port };
}

export function hintFor(cluster: Cluster, host: string): string {
  const names = cluster.members.map(({ name }) => printable(name));
  const listed = names.slice(0, NAMES_IN_HINT).join(', ') + (names.length > NAMES_IN_HINT ? ', …' : '');
  return (
    `a simulation reaches only its own nodes, and ${show(host)} is none of them. ` +
    `Declare it with sim.node(), or use one of: ${listed}`
  );
}

/** Node's error for an unknown host, with the way out. */
export function notFound(cluster: Cluster, hostname: string, syscall = 'getaddrinfo'): Error {
  const error = new Error(`${syscall} ENOTFOUND ${hostname} (${hintFor(cluster, hostname)})`);
  return Object.assign(error, { errno: errno('EAI_NONAME'), code: 'ENOTFOUND', syscall, hostname });
}
