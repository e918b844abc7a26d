// A resolver whose `setServers` named nodes of the run asks those, over the simulated UDP.

import dgram from 'node:dgram';
import type { Kernel } from '../../../sim/kernel/kernel';
import type { Task } from '../../../sim/kernel/queue';
import { getOrMake } from '../../../support/maps';
import type { Owner } from '../handles/owner';
import { type Address, canonical, memberAtIp } from './addresses';
import { type Answer, decodeAnswer, encodeQuery } from './dns-packets';
import { runState } from '../../state';

/** For a resolver that sets none. Each round through the servers waits twice as long as the last. */
const DEFAULTS = { timeout: 2_000, tries: 4 };
/** After these, another server may still know. */
const SERVER_FAILURES: unknown[] = ['ESERVFAIL', 'ENOTIMP', 'EREFUSED', 'ECONNREFUSED'];

/** What one run knows of one resolver. */
export interface ResolverState {
  servers: Address[];
  timeout: number;
  tries: number;
  /** The way to end each query that is under way. */
  readonly pending: Set<(answer: Answer) => void>;
}

/** `channel` is the resolver's native handle. */
export function resolverState(kernel: Kernel, channel: object): ResolverState {
  const ofRun = (runState(kernel).resolvers ??= new WeakMap()) as WeakMap<object, ResolverState>;
  return getOrMake(ofRun, channel, () => ({ servers: [], ...DEFAULTS, pending: new Set() }));
}

export function serversAmongNodes({ cluster, member }: Owner, { servers }: ResolverState): Address[] {
  return servers.filter(({ address }) => memberAtIp(cluster, member, canonical(address)));
}

/** Calls `done` with the first answer. Returns the way to stop. Call it as the owner's code. */
export function askServers(
  owner: Owner,
  state: ResolverState,
  { method, name }: { method: string; name: string },
  done: (answer: Answer) => void,
): () => void {
  const servers = serversAmongNodes(owner, state);
  const id = owner.scope.random.integer(0, 0xffff);
  const query = encodeQuery(id, method, name);
  // They stay open, since a late answer to an earlier try still counts.
  const sockets: dgram.Socket[] = [];
  let timer: Task | undefined;
  const stopTimer = (): void => timer && owner.cluster.kernel.cancel(timer);
  const tryNext = (lastFailure: Answer): void => {
    stopTimer();
    const round = Math.floor(sockets.length / servers.length);
    if (!query || round >= state.tries) return done(lastFailure);
    const { address, port } = servers[sockets.length % servers.length]!;
    const socket = dgram.createSocket(address.includes(':') ? 'udp6' : 'udp4');
    const hear = (answer: Answer): void => {
      if (!SERVER_FAILURES.includes(answer)) done(answer);
      else if (socket === sockets.at(-1)) tryNext(answer);
    };
    sockets.push(socket);
    socket.on('error', () => hear('ECONNREFUSED'));
    socket.on('message', (packet) => {
      if (packet.subarray(0, 2).equals(query.subarray(0, 2))) hear(decodeAnswer(packet, method));
    });
    socket.connect(port, address, () => socket.send(query));
    timer = owner.defer(() => tryNext('ETIMEOUT'), state.timeout * 2 ** round);
  };
  timer = owner.defer(() => tryNext('EBADNAME'));
  return () => {
    stopTimer();
    for (const socket of sockets) socket.close();
  };
}
