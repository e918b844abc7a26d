import type { Socket } from 'node:dgram';
import { isIP } from 'node:net';
import type { Member } from '../../../sim/cluster/member';
import { bytesIn } from '../../../support/bytes';
import {
  type Address,
  ANY_IPV4,
  ANY_IPV6,
  canonical,
  describeAddress,
  destinationOf,
  isBroadcast,
  isMulticast,
  isWildcard,
  memberAtIp,
  notFound,
  sourceFor,
} from '../addressing/addresses';
import { binding, errno } from '../handles/bindings';
import { Handle } from '../handles/handle';
import { inCallersContext, type Owner } from '../handles/owner';
import type { Claim } from '../addressing/ports';
import { stateOf } from './state';
import { DatagramTransport, type Receiver } from './transport';

const { UV_UDP_IPV6ONLY = 0, UV_UDP_REUSEPORT = 0 } = binding('udp_wrap').constants;
/** libuv's flag, which the binding doesn't name. */
const UV_UDP_REUSEADDR = 4;
const LARGEST_DATAGRAM = { ipv4: 65_507, ipv6: 65_527 };
const DEFAULT_BUFFER_SIZE = 212_992;

/** Node's record of one send. */
interface Request {
  callback?(error: Error): void;
  oncomplete?(status: number, sent: number): void;
}

/** Sends and receives for a `dgram.Socket`, as a native UDP handle does. */
export class DatagramHandle extends Handle implements Receiver {
  /** Set by Node. */
  onmessage: ((size: number, handle: this, bytes?: Buffer, from?: object) => void) | undefined;
  readonly #transport = DatagramTransport.of(this.owner.cluster);
  readonly #socket: Socket;
  readonly #isIpv6: boolean;
  readonly #groups = new Set<string>();
  readonly #bufferSizes = new Map<boolean, number>();
  #claim: Claim<Receiver> | undefined;
  #remote: Address | undefined;
  #mayBroadcast = false;
  #hearsOwnMulticast = true;

  constructor(owner: Owner, socket: Socket) {
    super(owner);
    this.#socket = socket;
    this.#isIpv6 = Reflect.get(socket, 'type') === 'udp6';
  }

  bind(address: string, port: number, flags: number): number {
    const { launch } = this.owner.member;
    if (launch && port) launch.hasListened = true;
    if (isIP(address) !== (this.#isIpv6 ? 6 : 4)) return errno('EINVAL');
    const claim = this.#transport.portsOf(this.owner.member).claim({
      address: canonical(address),
      port: port & 0xffff,
      holder: this,
      isIpv6Only: (flags & UV_UDP_IPV6ONLY) !== 0,
      isShared: (flags & (UV_UDP_REUSEADDR | UV_UDP_REUSEPORT)) !== 0,
    });
    if (typeof claim === 'string') return errno(claim);
    if (this.#claim) this.#transport.portsOf(this.owner.member).release(this.#claim);
    this.#claim = claim;
    if (!this.owner.isActive) this.release();
    return 0;
  }

  connect(address: string, port: number): number {
    this.#remote = { address: destinationOf(address), port };
    return 0;
  }

  disconnect(): number {
    this.#remote = undefined;
    return 0;
  }

  /** A connected socket gives no port and no address. */
  send(request: Request, parts: ArrayBufferView[], _count: number, port: unknown, address: unknown): number {
    if (typeof port === 'number' && isIP(String(address)) !== (this.#isIpv6 ? 6 : 4)) return errno('EINVAL');
    const to = typeof port === 'number' ? { address: destinationOf(String(address)), port } : this.#remote!;
    const bytes = Buffer.concat(parts.map(bytesIn));
    if (bytes.length > LARGEST_DATAGRAM[to.address.includes(':') ? 'ipv6' : 'ipv4']) return errno('EMSGSIZE');
    if (isBroadcast(to.address) && !this.#mayBroadcast) return errno('EACCES');
    // Not at once: the test may still be declaring the node, and this instant's faults come first.
    this.owner.defer(inCallersContext(this.owner.scope, () => this.#transmit(request, bytes, to)));
    return 0;
  }

  accepts({ address, port }: Address): boolean {
    return !this.#remote || (this.#remote.address === address && this.#remote.port === port);
  }

  receive(bytes: Buffer, from: Address): void {
    if (this.isClosed) return;
    this.owner.call(() => this.onmessage?.(bytes.length, this, bytes, describeAddress(from, this.#isIpv6)));
  }

  refused(): void {
    if (this.#remote) this.owner.call(() => this.onmessage?.(errno('ECONNREFUSED'), this));
  }

  getsockname(out: object): number {
    if (!this.#claim) return errno('EBADF');
    const { address } = this.#remote ? this.#sourceFor(this.#remote) : this.#claim;
    Object.assign(out, describeAddress({ address, port: this.#claim.port }, this.#isIpv6));
    return 0;
  }

  getpeername(out: object): number {
    Object.assign(out, describeAddress(this.#remote!, this.#isIpv6));
    return 0;
  }

  addMembership(group: string): number {
    if (!isMulticast(canonical(group))) return errno('EINVAL');
    if (this.#groups.has(canonical(group))) return errno('EADDRINUSE');
    if (!this.#claim) this.bind(this.#isIpv6 ? ANY_IPV6 : ANY_IPV4, 0, UV_UDP_REUSEADDR);
    this.#groups.add(canonical(group));
    if (this.owner.isActive)
      this.#transport.memberships.set(this, { member: this.owner.member, groups: this.#groups });
    return 0;
  }

  dropMembership(group: string): number {
    return this.#groups.delete(canonical(group)) ? 0 : errno('EADDRNOTAVAIL');
  }

  setBroadcast(isOn: number): number {
    if (this.#claim) this.#mayBroadcast = isOn === 1;
    return this.#checkBound();
  }

  setMulticastLoopback(isOn: number): number {
    if (this.#claim) this.#hearsOwnMulticast = isOn === 1;
    return this.#checkBound();
  }

  setMulticastInterface(address: string): number {
    return isIP(address) === 0 ? errno('EINVAL') : this.#checkBound();
  }

  setTTL(hops: number): number {
    return hops < 1 || hops > 255 ? errno('EINVAL') : this.#checkBound();
  }

  setMulticastTTL(hops: number): number {
    return hops < -1 || hops > 255 ? errno('EINVAL') : this.#checkBound();
  }

  /** Size 0 asks for the size. Buffers never overflow, whatever it is. */
  bufferSize(size: number, isForReceiving: boolean, failure: object): number | undefined {
    if (!this.#claim) {
      const syscall = `uv_${isForReceiving ? 'recv' : 'send'}_buffer_size`;
      Object.assign(failure, {
        errno: errno('EBADF'),
        code: 'EBADF',
        message: 'bad file descriptor',
        syscall,
      });
      return undefined;
    }
    if (size > 0) this.#bufferSizes.set(isForReceiving, size);
    return this.#bufferSizes.get(isForReceiving) ?? DEFAULT_BUFFER_SIZE;
  }

  readonly recvStart = (): number => 0;
  readonly recvStop = (): number => 0;
  readonly getSendQueueSize = (): number => 0;
  readonly getSendQueueCount = (): number => 0;

  /** A socket object that outlives the boot can be bound again in the next. */
  override abandon(): void {
    super.abandon();
    Object.assign(stateOf(this.#socket), { bindState: 0, connectState: 0, queue: undefined });
  }

  protected release(): void {
    if (this.#claim) this.#transport.portsOf(this.owner.member).release(this.#claim);
    this.#transport.memberships.delete(this);
  }

  #checkBound(): number {
    return this.#claim ? 0 : errno('EBADF');
  }

  #sourceFor(to: Address): Address {
    const { address = ANY_IPV4, port = 0 } = this.#claim ?? {};
    const isSpecific = !isWildcard(address) && !isMulticast(address) && !isBroadcast(address);
    return {
      address: isSpecific ? address : sourceFor(this.owner.cluster, this.owner.member, to.address),
      port,
    };
  }

  #recipientsOf(address: string): Member[] | undefined {
    const { cluster, member } = this.owner;
    if (isBroadcast(address)) return cluster.members;
    if (isMulticast(address)) {
      return this.#transport
        .membersOf(address)
        .filter((other) => other !== member || this.#hearsOwnMulticast);
    }
    const recipient = memberAtIp(cluster, member, address);
    return recipient && [recipient];
  }

  #transmit(request: Request, bytes: Buffer, to: Address): void {
    const recipients = this.#recipientsOf(to.address);
    if (!recipients) {
      const error = notFound(this.owner.cluster, to.address, 'send');
      if (request.callback) request.callback(error);
      else this.#socket.emit('error', error);
      return;
    }
    const isForMany = isBroadcast(to.address) || isMulticast(to.address);
    const header = { from: this.#sourceFor(to), to, isForMany, isConnected: this.#remote !== undefined };
    for (const recipient of recipients) this.#transport.send(this.owner.member, recipient, bytes, header);
    request.oncomplete?.(0, bytes.length);
  }
}
