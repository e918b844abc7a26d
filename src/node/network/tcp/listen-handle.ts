import type { Server } from 'node:net';
import { canonical, describeAddress } from '../addressing/addresses';
import { binding, errno } from '../handles/bindings';
import { Handle } from '../handles/handle';
import type { Owner } from '../handles/owner';
import type { Claim } from '../addressing/ports';
import type { Connection } from './connection';
import { SocketHandle } from './socket-handle';
import { type Listener, Transport } from './transport';

const { UV_TCP_IPV6ONLY = 0, UV_TCP_REUSEPORT = 0 } = binding('tcp_wrap').constants;

/** The handle of a `net.Server` that listens on a port, or on the path of a Unix socket. */
export abstract class ListenHandle extends Handle implements Listener {
  /** Set by Node. */
  onconnection: ((status: number, client: SocketHandle) => void) | undefined;
  protected readonly stack = Transport.of(this.owner.cluster).stackOf(this.owner.member);
  protected isIpv6 = false;
  readonly #server: Server;

  constructor(owner: Owner, server: Server) {
    super(owner);
    this.#server = server;
    const launch = owner.boot.launch;
    if (launch) launch.hasListened = true;
  }

  take(connection: Connection): void {
    this.owner.call(() => this.onconnection?.(0, SocketHandle.accepted(connection, this.isIpv6)));
  }

  /** A server object that outlives the boot can listen again in the next. */
  override abandon(): void {
    super.abandon();
    Object.assign(this.#server, { _handle: null, _connections: 0 });
  }

  abstract listen(): number;
}

export class PortHandle extends ListenHandle {
  #claim: Claim<Listener | undefined>;

  constructor(owner: Owner, server: Server, address: string, port: number, flags = 0) {
    super(owner, server);
    this.isIpv6 = address.includes(':');
    const [isIpv6Only, isShared] = [(flags & UV_TCP_IPV6ONLY) !== 0, (flags & UV_TCP_REUSEPORT) !== 0];
    this.#claim = { address: canonical(address), port, holder: this, isIpv6Only, isShared };
  }

  listen(): number {
    const claim = this.stack.ports.claim(this.#claim);
    if (typeof claim === 'string') return errno(claim);
    this.#claim = claim;
    return 0;
  }

  getsockname(out: object): number {
    Object.assign(out, describeAddress(this.#claim, this.isIpv6));
    return 0;
  }

  protected release(): void {
    this.stack.ports.release(this.#claim);
  }
}

/** The path is a name within the node. No file is made. */
export class PathHandle extends ListenHandle {
  readonly #path: string;

  constructor(owner: Owner, server: Server, path: string) {
    super(owner, server);
    this.#path = path;
  }

  listen(): number {
    if (this.stack.paths.has(this.#path)) return errno('EADDRINUSE');
    this.stack.paths.set(this.#path, this);
    return 0;
  }

  fchmod(): number {
    return 0;
  }

  protected release(): void {
    if (this.stack.paths.get(this.#path) === this) this.stack.paths.delete(this.#path);
  }
}
