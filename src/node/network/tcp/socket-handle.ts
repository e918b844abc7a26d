import {
  type Address,
  ANY_IPV4,
  canonical,
  describeAddress,
  destinationOf,
  isWildcard,
  memberAtIp,
  notFound,
  sourceFor,
} from '../addressing/addresses';
import { type ErrorCode, errno } from '../handles/bindings';
import type { Claim } from '../addressing/ports';
import type { AddressAttempts } from './address-attempts';
import type { Connection } from './connection';
import type { KeepAlive } from './keep-alive';
import { type Request, StreamHandle } from './stream-handle';
import { type Listener, Transport } from './transport';

/** The handle of a TCP socket or a Unix socket: it connects, and knows its addresses. */
export class SocketHandle extends StreamHandle {
  /** Set before `connect` if the host has several addresses. */
  attempts: AddressAttempts | undefined;
  #onFailedAttempt: ((code: ErrorCode) => void) | undefined;
  readonly #transport = Transport.of(this.owner.cluster);
  #claim: Claim<Listener | undefined> | undefined;
  #local: Address | undefined;
  #remote: Address | undefined;
  #isIpv6 = false;
  #connecting: Request | undefined;
  #keepAlive: Parameters<KeepAlive['configure']> | undefined;

  static accepted(connection: Connection, isIpv6: boolean): SocketHandle {
    const handle = new SocketHandle(connection.owner);
    const { route } = connection;
    if ('to' in route) [handle.#local, handle.#remote] = [route.to, route.from];
    handle.#isIpv6 = isIpv6;
    handle.attach(connection);
    return handle;
  }

  bind(address: string, port = 0): number {
    if (!this.owner.isActive) return 0;
    const { ports } = this.#transport.stackOf(this.owner.member);
    const claim = ports.claim({ address: canonical(address), port, holder: undefined });
    if (typeof claim === 'string') return errno(claim);
    this.#local = this.#claim = claim;
    return 0;
  }

  bind6(address: string, port?: number): number {
    return this.bind(address, port);
  }

  /** Without a port, `target` is the path of a Unix socket. */
  connect(request: Request, target: string, port?: number): number {
    if (this.#connecting) return errno('EALREADY');
    if (this.connection) return errno('EISCONN');
    const status = port === undefined || this.#claim ? 0 : this.bind(ANY_IPV4);
    if (status !== 0) return status;
    this.#connecting = request;
    // Not at once: the test may still be declaring the node, and this instant's faults come first.
    this.owner.defer(() => {
      if (this.isClosed) return;
      if (!this.attempts || port === undefined) this.#dial(target, port);
      else this.attempts.next(port, (address, onFailure) => this.#attempt(address, port, onFailure));
    });
    return 0;
  }

  connect6(request: Request, address: string, port: number): number {
    this.#isIpv6 = true;
    return this.connect(request, address, port);
  }

  getsockname(out: object): number {
    if (this.#local) Object.assign(out, describeAddress(this.#local, this.#isIpv6));
    return 0;
  }

  getpeername(out: object): number {
    if (!this.#remote || this.connection?.error) return errno('ENOTCONN');
    Object.assign(out, describeAddress(this.#remote, this.#isIpv6));
    return 0;
  }

  setNoDelay(): number {
    return 0;
  }

  setKeepAlive(...settings: Parameters<KeepAlive['configure']>): number {
    this.#keepAlive = settings;
    if (!this.connection?.error) this.connection?.keepAlive.configure(...settings);
    return 0;
  }

  reset(callback: () => void): number {
    if (this.owner.isActive) this.connection?.abort();
    this.close(callback);
    return 0;
  }

  /** With `asyncReset`, how an `http.Agent` hands a kept socket to the context of its next request. */
  getProviderType(): number {
    return 0;
  }

  asyncReset(): void {
    this.owner.recapture();
  }

  protected override release(): void {
    super.release();
    this.attempts?.stop();
    if (this.#claim) this.#transport.stackOf(this.owner.member).ports.release(this.#claim);
  }

  protected override nextStep(connection: Connection): (() => void) | undefined {
    const request = this.#connecting;
    if (!request) return super.nextStep(connection);
    if (!connection.isEstablished && !connection.error) return undefined;
    return () => {
      this.attempts?.stop();
      if (this.#onFailedAttempt && !connection.isEstablished) return this.#onFailedAttempt(connection.error!);
      this.#connecting = undefined;
      request.oncomplete?.(
        connection.isEstablished ? 0 : errno(connection.error!),
        this,
        request,
        true,
        true,
      );
    };
  }

  #attempt(address: string, port: number, onFailure: (code: ErrorCode) => void): void {
    this.connection?.close();
    this.connection = undefined;
    this.#onFailedAttempt = onFailure;
    this.#isIpv6 = address.includes(':');
    const { cluster, member } = this.owner;
    if (memberAtIp(cluster, member, destinationOf(address))) this.#dial(address, port);
    else onFailure('ENETUNREACH');
  }

  #dial(target: string, port: number | undefined): void {
    const { cluster, member } = this.owner;
    if (port === undefined) {
      this.#start(this.#transport.open(this.owner, member, { path: target }));
      return;
    }
    const to = { address: destinationOf(target), port };
    const remote = memberAtIp(cluster, member, to.address);
    if (!remote) {
      this.socket?.destroy(Object.assign(notFound(cluster, target, 'connect'), { address: target, port }));
      return;
    }
    const bound = this.#claim!;
    const address = isWildcard(bound.address) ? sourceFor(cluster, member, to.address) : bound.address;
    const from = { address, port: bound.port };
    [this.#local, this.#remote] = [from, to];
    this.#start(this.#transport.open(this.owner, remote, { from, to }));
  }

  #start(connection: Connection): void {
    this.attach(connection);
    if (this.#keepAlive) connection.keepAlive.configure(...this.#keepAlive);
    connection.connect();
  }
}
