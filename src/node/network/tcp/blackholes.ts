// Connections that a firewall or a NAT has forgotten. What is on its way still arrives and is acknowledged, so a
// request may get through and its reply be lost. An end finds out only when its retries or its keep-alive give up.

import type { Cluster } from '../../../sim/cluster/cluster';
import type { Envelope } from '../../../sim/cluster/envelope';
import type { Member } from '../../../sim/cluster/member';
import type { Connection } from './connection';
import { TIME_TO_GIVE_UP } from './outbox';
import { clientEnd, idOf, type SegmentHeader } from './segment';
import type { Transport } from './transport';

interface Silenced {
  readonly ends: readonly Connection[];
  /** The ends that have had to send something again. */
  readonly stalled: Set<Connection>;
  hasLostData: boolean;
}

export class Blackholes {
  /** By the connection's id. */
  readonly #silenced = new Map<string, Silenced>();

  constructor(
    private readonly cluster: Cluster,
    transport: Transport,
  ) {
    cluster.network.addRule('fault', (envelope) => {
      if (envelope.channel === transport) this.#drop(envelope as Envelope<SegmentHeader>);
    });
  }

  /** Returns the ids of the connections that it has silenced. */
  silence(ends: readonly Connection[]): string[] {
    const ids: string[] = [];
    for (const end of ends) {
      const id = idOf(end.name);
      if (!end.isEstablished || this.#silenced.has(id)) continue;
      const both = end.peer ? [end, end.peer] : [end];
      this.#silenced.set(id, { ends: both, stalled: new Set(), hasLostData: false });
      for (const { keepAlive } of both) keepAlive.doubt();
      ids.push(id);
    }
    return ids;
  }

  spareUnused(ids: readonly string[]): void {
    for (const id of ids) if (!this.#silenced.get(id)?.hasLostData) this.#silenced.delete(id);
  }

  hidesClosing(closer: Member, other: Member): boolean {
    return [...this.#silenced.values()].some(({ ends }) => {
      const [near, far] = [closer, other].map((member) => ends.find(({ owner }) => owner.member === member));
      return near && far && !near.isHeld && far.isHeld && !far.hasEnded;
    });
  }

  stillHeld(): { opener: Member; remote: Member }[] {
    return [...this.#silenced]
      .filter(([, { hasLostData }]) => hasLostData)
      .flatMap(([id, { ends }]) => ends.filter(({ name, isHeld }) => isHeld && name === clientEnd(id)))
      .map(({ owner, remote }) => ({ opener: owner.member, remote }));
  }

  #drop(envelope: Envelope<SegmentHeader>): void {
    const { end, kind } = envelope.header;
    const silenced = this.#silenced.get(idOf(end));
    if (!silenced) return;
    envelope.dropReason = 'the connection had gone silent';
    silenced.hasLostData ||= kind === 'data';
    const sender = silenced.ends.find(({ name }) => name !== end);
    if (!sender?.isHeld || kind === 'probe' || silenced.stalled.has(sender)) return;
    silenced.stalled.add(sender);
    this.cluster.stalledUntil = this.cluster.kernel.now + TIME_TO_GIVE_UP;
  }
}
