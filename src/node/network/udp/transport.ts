// UDP on the one message path.
//
// Fault model: a datagram is a message like any other, so it may be lost, doubled or overtaken. It is
// never cut or corrupted. Broadcast and multicast send one message to each node that they are for.

import type { Cluster } from '../../../sim/cluster/cluster';
import type { Channel, Envelope } from '../../../sim/cluster/envelope';
import type { Member } from '../../../sim/cluster/member';
import type { Address } from '../addressing/addresses';
import { fromPayload, toPayload } from '../payload';
import { Ports } from '../addressing/ports';
import { runState } from '../../state';

const DATAGRAM = 'udp';
const UNREACHABLE = 'udp:unreachable';

export interface DatagramHeader {
  readonly from: Address;
  readonly to: Address;
  /** For a group or for all. */
  readonly isForMany?: boolean;
  /** Only a connected socket hears that nobody listens. */
  readonly isConnected?: boolean;
}

/** A bound socket. */
export interface Receiver {
  accepts(from: Address): boolean;
  receive(bytes: Buffer, from: Address): void;
  refused(): void;
}

export class DatagramTransport implements Channel<DatagramHeader> {
  readonly name = 'udp';
  /** The multicast groups of each socket. As on Linux, a node's other sockets on that port hear them too. */
  readonly memberships = new Map<Receiver, { readonly member: Member; readonly groups: Set<string> }>();
  readonly #cluster: Cluster;
  readonly #ports = new Map<Member, Ports<Receiver>>();

  private constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.network.channels.set(this.name, this);
  }

  static of(cluster: Cluster): DatagramTransport {
    return (runState(cluster.kernel).udp ??= new DatagramTransport(cluster)) as DatagramTransport;
  }

  portsOf(member: Member): Ports<Receiver> {
    if (!this.#ports.has(member)) this.#ports.set(member, new Ports(this.#cluster, member));
    return this.#ports.get(member)!;
  }

  membersOf(group: string): Member[] {
    const joined = [...this.memberships.values()].filter(({ groups }) => groups.has(group));
    return this.#cluster.members.filter((member) => joined.some((entry) => entry.member === member));
  }

  send(sender: Member, recipient: Member, bytes: Buffer, header: DatagramHeader): void {
    this.#cluster.network.send(sender, recipient, DATAGRAM, toPayload(bytes), this, header);
  }

  receive({ type, header, payload, sender, recipient }: Envelope<DatagramHeader>): void {
    const { from, to, isForMany, isConnected } = header;
    const receivers = this.portsOf(recipient)
      .holdersOf(to)
      .filter((receiver) => receiver.accepts(from));
    if (type === UNREACHABLE) {
      receivers.at(-1)?.refused();
    } else if (receivers.length === 0 && isConnected && !isForMany) {
      this.#cluster.network.send(recipient, sender, UNREACHABLE, undefined, this, { from: to, to: from });
    } else {
      for (const receiver of isForMany ? receivers : receivers.slice(-1))
        receiver.receive(fromPayload(payload), from);
    }
  }
}
