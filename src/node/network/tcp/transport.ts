// TCP on the one message path.
//
// Fault model: each write is a message. A lost one is sent again after a wait that doubles, and holds
// up all that follows it; copies are ignored. A node that is down, or knows nothing of a connection,
// answers with a reset. A paused node answers nothing, not even a connect.
//
// After a kill the machine closes each connection, and goes on sending what was written. A machine without
// power sends and answers nothing. Any other crash sends a reset for each connection, once. An end that
// hears nothing finds out only when it writes or its keep-alive fails.

import type { Cluster } from '../../../sim/cluster/cluster';
import type { Channel, Envelope } from '../../../sim/cluster/envelope';
import type { Member } from '../../../sim/cluster/member';
import type { CrashCause } from '../../../sim/kernel/scope';
import { plural } from '../../../support/text';
import { LOOPBACK_IPV4 } from '../addressing/addresses';
import type { Owner } from '../handles/owner';
import { Ports } from '../addressing/ports';
import { Blackholes } from './blackholes';
import { Connection } from './connection';
import { cutterOf } from './cuts';
import { clientEnd, idOf, otherEnd, type Route, type Segment, type SegmentHeader, TYPES } from './segment';
import { runState } from '../../state';

/** A socket that takes connections. */
export interface Listener {
  readonly owner: Owner;
  take(connection: Connection): void;
}

/** What TCP keeps for one node. */
export interface Stack {
  /** A port that a connection goes out from has no listener. */
  readonly ports: Ports<Listener | undefined>;
  readonly paths: Map<string, Listener>;
  /** How many connections it has opened to each node. */
  readonly opened: Map<Member, number>;
}

function resetFrom(end: string, type: string, payload?: string): Segment {
  return { header: { end: otherEnd(end), kind: 'reset' }, type, payload };
}

export class Transport implements Channel<SegmentHeader> {
  readonly name = 'tcp';
  readonly #cluster: Cluster;
  readonly #stacks = new Map<Member, Stack>();
  readonly #connections = new Map<string, { connection: Connection; stopWatching: () => void }>();
  #blackholes: Blackholes | undefined;

  private constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.network.channels.set(this.name, this);
    cluster.connections = {
      reset: (a, b) => this.#reset(a, b),
      silence: (a, b) => this.#silence(a, b),
      hidesClosing: (closer, other) => this.#blackholes?.hidesClosing(closer, other) ?? false,
      silentAndHeld: () => this.#blackholes?.stillHeld() ?? [],
      cut: cutterOf(cluster, this),
    };
    cluster.kernel.trace.subscribe((event) => {
      if (event.kind === 'partition')
        for (const { connection } of this.#connections.values()) connection.keepAlive.doubt();
      if (event.kind !== 'fault' || (event.type !== 'signal' && event.type !== 'endSession')) return;
      for (const { connection } of this.#connections.values()) {
        const { owner, remote } = connection;
        const isMeant = owner.member.name === event.node && remote.name === (event.peer ?? remote.name);
        if (isMeant) connection.expectGoodbye();
      }
    });
  }

  static of(cluster: Cluster): Transport {
    return (runState(cluster.kernel).tcp ??= new Transport(cluster)) as Transport;
  }

  stackOf(member: Member): Stack {
    let stack = this.#stacks.get(member);
    if (!stack) {
      stack = { ports: new Ports(this.#cluster, member), paths: new Map(), opened: new Map() };
      this.#stacks.set(member, stack);
      member.crashListeners.add((how) => this.#machineCrashed(member, how));
    }
    return stack;
  }

  /** The near end of a new connection, which has sent nothing yet. */
  open(owner: Owner, remote: Member, route: Route): Connection {
    const { opened } = this.stackOf(owner.member);
    const nth = (opened.get(remote) ?? 0) + 1;
    opened.set(remote, nth);
    return this.#add(clientEnd(JSON.stringify([owner.member.name, remote.name, nth])), owner, remote, route);
  }

  find(name: string): Connection | undefined {
    return this.#connections.get(name)?.connection;
  }

  forget(connection: Connection): void {
    const entry = this.#connections.get(connection.name);
    if (!entry) return;
    this.#connections.delete(connection.name);
    entry.stopWatching();
  }

  send(from: Member, to: Member, { type, payload, header }: Segment, latency?: number): Envelope {
    return this.#cluster.network.send(from, to, type, payload, this, header, latency);
  }

  /** Sends a reset from the end named `end`, to arrive no sooner than `notBefore`. */
  sendReset(from: Member, to: Member, end: string, notBefore = 0): void {
    const { kernel, network } = this.#cluster;
    const wait = notBefore - kernel.now;
    const usual = (): number => kernel.stream(`reset/${end}`).within(from.delays.link ?? network.latency);
    this.send(from, to, resetFrom(end, TYPES.reset), wait > 0 ? Math.max(wait, usual()) : undefined);
  }

  receive(envelope: Envelope<SegmentHeader>): void {
    if (envelope.isDuplicate) return;
    const known = this.find(envelope.header.end);
    if (known) known.receive(envelope);
    else if (!this.#admit(envelope)) this.#reject(envelope);
  }

  lost(envelope: Envelope<SegmentHeader>, reason: string): void {
    if (envelope.isDuplicate) return;
    const { header, recipient } = envelope;
    if (header.kind === 'reset') {
      this.find(header.end)?.loseTouch();
    } else if (header.kind === 'ack') {
      this.find(header.end)?.noteLoss(header);
    } else if (reason === 'recipient is down' && recipient.hasPower) {
      // The machine still answers, also for the connections of a process that was killed.
      const known = this.find(header.end);
      if (known?.isOrphaned) known.receive(envelope);
      else this.#reject(envelope);
    } else {
      this.find(otherEnd(header.end))?.noteLoss(header);
    }
  }

  #add(name: string, owner: Owner, remote: Member, route: Route): Connection {
    const connection = new Connection(this, name, owner, remote, route);
    const stopWatching = owner.boot.onEnd((how) => {
      if (how === 'kill') connection.orphan();
      else if (how === undefined) connection.abort();
      else connection.break('ECONNRESET');
    });
    // So that its power cut is noticed, also by a player that doesn't run it.
    this.stackOf(remote);
    this.#connections.set(name, { connection, stopWatching });
    return connection;
  }

  /** Ends what an earlier kill left behind, and leaves the peers of a machine without power in doubt. */
  #machineCrashed(member: Member, how: CrashCause | undefined): void {
    if (how === 'kill') return;
    for (const { connection } of [...this.#connections.values()]) {
      if (connection.owner.member !== member) {
        if (how === 'power' && connection.remote === member) connection.loseTouch();
      } else if (how === 'power') connection.break('ECONNRESET');
      else connection.abort();
    }
  }

  #admit(envelope: Envelope<SegmentHeader>): boolean {
    const { end, route } = envelope.header;
    if (!route) return false;
    const { ports, paths } = this.stackOf(envelope.recipient);
    const listeners = 'path' in route ? [paths.get(route.path)] : ports.holdersOf(route.to);
    // With `reusePort`, several share the connections.
    const open = listeners.filter((holder) => holder !== undefined);
    const listener = open['path' in route ? 0 : route.from.port % open.length];
    if (!listener) return false;
    const connection = this.#add(end, listener.owner.spawn(), envelope.sender, route);
    connection.receive(envelope);
    connection.accept();
    listener.take(connection);
    return true;
  }

  #reject({ header: { kind, end, route }, sender, recipient }: Envelope<SegmentHeader>): void {
    if (route) this.send(recipient, sender, resetFrom(end, TYPES.refuse, this.#whyRefused(recipient, route)));
    else if (kind !== 'reset') this.sendReset(recipient, sender, end);
  }

  /** For the events only: the socket gets Node's own message. */
  #whyRefused(member: Member, route: Route): string {
    if (!member.scope) return 'the node is down';
    if ('path' in route) return 'nothing listens on that path';
    const { port } = route.to;
    const isLocalOnly = this.stackOf(member).ports.holdersOf({ address: LOOPBACK_IPV4, port }).some(Boolean);
    return isLocalOnly ? `port ${port} is open to localhost only` : `nothing listens on port ${port}`;
  }

  #between(a: Member, b: Member): Connection[] {
    return [...this.#connections.values()]
      .map(({ connection }) => connection)
      .filter(
        ({ owner: { member }, remote }) => (member === a && remote === b) || (member === b && remote === a),
      );
  }

  #silence(a: Member, b: Member): (() => void) | undefined {
    const blackholes = (this.#blackholes ??= new Blackholes(this.#cluster, this));
    const ids = a === b ? [] : blackholes.silence(this.#between(a, b));
    if (ids.length === 0) return undefined;
    const detail = `${ids.length > 1 ? plural(ids.length, 'connection') : 'connection'} with ${b.name} went silent`;
    this.#cluster.kernel.trace.record('fault', a.name, { type: 'blackhole', peer: b.name, detail });
    return () => blackholes.spareUnused(ids);
  }

  /** Both ends learn of it at once, and what was on its way is never read. */
  #reset(a: Member, b: Member): number {
    const cut = this.#between(a, b);
    const count = new Set(cut.map(({ name }) => idOf(name))).size;
    if (count === 0) return 0;
    const { trace } = this.#cluster.kernel;
    const { cause } = trace;
    trace.cause = trace.record('fault', a.name, { type: 'reset', peer: b.name, connections: count });
    for (const connection of cut) connection.break(connection.hasEnded ? 'EPIPE' : 'ECONNRESET');
    trace.cause = cause;
    return count;
  }
}
