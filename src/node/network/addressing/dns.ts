// Names are answered from the run's nodes, in the same instant. No message is sent, and only `dnsFailure` applies.
// Only a resolver that was given name servers asks over the network.

import type { LookupAddress, ResolverOptions } from 'node:dns';
import { isIP } from 'node:net';
import { normalHostName } from '../../../sim/cluster/cluster';
import type { Scope } from '../../../sim/kernel/scope';
import {
  canonical,
  hintFor,
  ipOf,
  isLocalhost,
  isLoopback,
  LOOPBACK_IPV4,
  LOOPBACK_IPV6,
  memberAtIp,
  memberNamed,
  notFound,
} from './addresses';
import { errno } from '../handles/bindings';
import { Owner } from '../handles/owner';
import { type Answer, canAsk } from './dns-packets';
import { askServers, resolverState, serversAmongNodes } from './name-servers';

type Original = (...args: unknown[]) => unknown;
type Callback = (error: Error | null, ...results: unknown[]) => void;

/** Node's record of one query to a name server. */
interface Query {
  oncomplete(code: string | 0, records?: unknown[], ttls?: number[]): void;
  callback?: Callback;
  reject?: (error: Error) => void;
}

const IPV6_FAMILIES: unknown[] = [6, 'IPv6'];
const TTL_SECONDS = 60;
const SERVICES: Record<number, string> = { 22: 'ssh', 53: 'domain', 80: 'http', 443: 'https' };

/** Node answers these, or refuses them, without asking anyone. */
function needsNoLookup(hostname: unknown): boolean {
  return typeof hostname !== 'string' || hostname === '' || isIP(hostname) !== 0;
}

/** A machine knows `localhost` and its own name without a name server. */
export function isUnanswered(
  { cluster, member }: Pick<Owner, 'cluster' | 'member'>,
  hostname: string,
): boolean {
  const isOwn = isLocalhost(hostname) || normalHostName(hostname) === normalHostName(member.name);
  return !isOwn && cluster.failsLookup(member, hostname);
}

function find(owner: Owner, hostname: string, options: unknown): LookupAddress {
  const { cluster } = owner;
  if (isUnanswered(owner, hostname)) {
    const fields = { errno: errno('EAI_AGAIN'), code: 'EAI_AGAIN', syscall: 'getaddrinfo', hostname };
    throw Object.assign(new Error(`getaddrinfo EAI_AGAIN ${hostname}`), fields);
  }
  const wantsIpv6 = IPV6_FAMILIES.includes((options as { family?: unknown } | null)?.family ?? options);
  const member = memberNamed(cluster, hostname);
  if (!member && !isLocalhost(hostname)) throw notFound(cluster, hostname);
  if (!wantsIpv6) return { address: member ? ipOf(cluster, member) : LOOPBACK_IPV4, family: 4 };
  return { address: member ? `::ffff:${ipOf(cluster, member)}` : LOOPBACK_IPV6, family: 6 };
}

function wantsAll(options: unknown): boolean {
  return (options as { all?: boolean } | null | undefined)?.all === true;
}

/** Calls back later with what `work` returns or throws. */
function answer(scope: Scope, work: (owner: Owner) => unknown[], callback: Callback): void {
  if (!scope.isActive) return;
  const owner = new Owner(scope);
  owner.defer(() => {
    let results;
    try {
      results = work(owner);
    } catch (error) {
      return callback(error as Error);
    }
    callback(null, ...results);
  });
}

function promise(scope: Scope, work: (owner: Owner) => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const settle: Callback = (error, result) => (error ? reject(error) : resolve(result));
    answer(scope, (owner) => [work(owner)], settle);
  });
}

export function lookup(scope: Scope, args: unknown[], original: Original): unknown {
  const [hostname, second, third] = args;
  const [options, callback] = typeof second === 'function' ? [undefined, second] : [second, third];
  if (needsNoLookup(hostname)) return original(...args);
  // With an address for the name, Node only checks the other arguments.
  original(LOOPBACK_IPV4, options, typeof callback === 'function' ? () => undefined : callback);
  const work = (owner: Owner): unknown[] => {
    const found = find(owner, hostname as string, options);
    return wantsAll(options) ? [[found]] : [found.address, found.family];
  };
  answer(scope, work, callback as Callback);
  return {};
}

export function lookupPromise(scope: Scope, [hostname, options]: unknown[], original: Original): unknown {
  if (needsNoLookup(hostname)) return original(hostname, options);
  void original(LOOPBACK_IPV4, options);
  return promise(scope, (owner) => {
    const found = find(owner, hostname as string, options);
    return wantsAll(options) ? [found] : found;
  });
}

function nameAt({ cluster, member }: Owner, ip: string): string | undefined {
  const address = canonical(ip);
  return isLoopback(address) ? 'localhost' : memberAtIp(cluster, member, address)?.name;
}

/** Whether Node would go on to ask the system. It throws for all else. */
function isServiceAddress(ip: unknown, port: unknown): boolean {
  const isPortLike = typeof port === 'number' || (typeof port === 'string' && port.trim() !== '');
  return (
    isIP(ip as string) !== 0 && isPortLike && Number(port) === Number(port) >>> 0 && Number(port) < 65_536
  );
}

function serviceAt(owner: Owner, ip: unknown, port: unknown): { hostname: string; service: string } {
  const hostname = nameAt(owner, String(ip));
  if (hostname === undefined) throw notFound(owner.cluster, String(ip), 'getnameinfo');
  return { hostname, service: SERVICES[Number(port)] ?? String(Number(port)) };
}

export function lookupService(scope: Scope, args: unknown[], original: Original): unknown {
  const [ip, port, callback] = args;
  if (!isServiceAddress(ip, port) || typeof callback !== 'function') return original(...args);
  answer(scope, (owner) => Object.values(serviceAt(owner, ip, port)), callback as Callback);
  return {};
}

export function lookupServicePromise(scope: Scope, args: unknown[], original: Original): unknown {
  const [ip, port] = args;
  return isServiceAddress(ip, port)
    ? promise(scope, (owner) => serviceAt(owner, ip, port))
    : original(...args);
}

function recordsFor(owner: Owner, method: string, name: string): unknown[] | undefined {
  if (method === 'getHostByAddr') {
    const hostname = nameAt(owner, name);
    return hostname === undefined ? undefined : [hostname];
  }
  if (!memberNamed(owner.cluster, name) && !isLocalhost(name)) return undefined;
  const { address } = find(owner, name, 4);
  if (method === 'queryA') return [address];
  if (method === 'queryAny') return [{ address, ttl: TTL_SECONDS, type: 'A' }];
  return method === 'queryAaaa' && address === LOOPBACK_IPV4 ? [LOOPBACK_IPV6] : [];
}

/** Node makes the error itself, so the hint is added on its way to the caller. */
function addHint(request: Query, hint: string): void {
  const key = request.reject ? 'reject' : 'callback';
  const fail = request[key] as (error: Error) => void;
  request[key] = (error: Error | null) =>
    fail(Object.assign(error!, { message: `${error!.message} (${hint})` }));
}

/** Stands in for the native methods under `resolve`, `resolve4`, `reverse` and the rest, in all their forms. */
export function query(
  scope: Scope,
  channel: object,
  method: string,
  args: unknown[],
  original: Original,
): unknown {
  const [request, name] = args as [Query, string];
  if (method === 'getHostByAddr' && isIP(name) === 0) return original(...args);
  if (!scope.isActive) return 0;
  const owner = new Owner(scope);
  const state = resolverState(scope.kernel, channel);
  let stopAsking: (() => void) | undefined;
  const complete = (answer: Answer): void => {
    if (typeof answer === 'string') request.oncomplete(answer);
    else request.oncomplete(0, answer.records, /^queryA(aaa)?$/.test(method) ? answer.ttls : undefined);
  };
  const finish = (answer: Answer): void => {
    if (!state.pending.delete(finish)) return;
    stopAsking?.();
    owner.defer(() => complete(answer));
  };
  state.pending.add(finish);
  owner.defer(() => {
    if (!state.pending.has(finish)) return;
    if (canAsk(method) && serversAmongNodes(owner, state).length > 0) {
      stopAsking = askServers(owner, state, { method, name }, finish);
      return;
    }
    state.pending.delete(finish);
    if (isUnanswered(owner, name)) return complete('ESERVFAIL');
    const records = recordsFor(owner, method, name);
    if (!records) addHint(request, hintFor(owner.cluster, name));
    complete(records?.length ? { records, ttls: [TTL_SECONDS] } : records ? 'ENODATA' : 'ENOTFOUND');
  });
  return 0;
}

/** `list` is as Node hands it to the native method: a family, an address and a port for each. */
export function noteServers({ kernel }: Scope, channel: object, list: unknown): void {
  const entries = list as [number, string, number][];
  resolverState(kernel, channel).servers = entries.map(([, address, port]) => ({ address, port }));
}

/** The native handle keeps these to itself, so they are taken as the resolver is made. */
export function noteOptions({ kernel }: Scope, resolver: object, options: ResolverOptions | undefined): void {
  const state = resolverState(kernel, (resolver as { _handle: object })._handle);
  const { timeout = -1, tries = state.tries } = options ?? {};
  Object.assign(state, { tries }, timeout >= 0 && { timeout });
}

export function cancel({ kernel }: Scope, channel: object): void {
  for (const finish of resolverState(kernel, channel).pending) finish('ECANCELLED');
}
