import type { Cluster } from '../../../sim/cluster/cluster';
import type { Envelope } from '../../../sim/cluster/envelope';
import type { Member } from '../../../sim/cluster/member';
import { listOf, plural, show } from '../../../support/text';
import { bytesOf, type Codec, dataOf } from '../wire/codec';
import type { WireMessage } from '../wire/protocol';

const IDS_SHOWN = 3;

/** Takes replicas' messages onto the simulator's own message path, and off it again at its far end. */
export class Relay {
  readonly #cluster: Cluster;
  readonly #codec: Codec;
  readonly #memberOf: (name: string) => Member;
  /** Posted, with no `MessageSend` yet. */
  readonly #unsent = new Map<string, WireMessage>();
  /** The other way round. */
  readonly #announced = new Set<string>();
  readonly #sent = new Set<string>();
  /** By the envelope's id. */
  readonly #originals = new Map<number, WireMessage>();
  readonly #forwarded = new Set<string>();
  readonly #unreceived = new Map<string, Envelope>();

  constructor(cluster: Cluster, codec: Codec, memberOf: (name: string) => Member) {
    this.#cluster = cluster;
    this.#codec = codec;
    this.#memberOf = memberOf;
  }

  /** Halves of a send that never met. */
  get notes(): string[] {
    const note = (ids: string[], what: string): string[] =>
      ids.length === 0 ? [] : [`${plural(ids.length, 'message')} ${what}: ${listOf(ids, IDS_SHOWN)}.`];
    return [
      ...note([...this.#unsent.keys()], 'had no MessageSend event, and so never set out'),
      ...note([...this.#announced], 'had a MessageSend event, but no POST /message'),
    ];
  }

  store(message: WireMessage): void {
    const { id, from } = message;
    if (this.#sent.has(id) || this.#unsent.has(id)) {
      this.#cluster.kernel.trace.record('log', from, {
        detail: `ignored a second message with the id ${show(id)}`,
      });
    } else if (this.#announced.delete(id)) {
      this.#launch(message);
    } else {
      this.#unsent.set(id, message);
    }
  }

  noteSend(id: string): void {
    const message = this.#unsent.get(id);
    this.#unsent.delete(id);
    if (message) this.#launch(message);
    else if (!this.#sent.has(id)) this.#announced.add(id);
  }

  /** Only the replica knows when a message has reached its code, so this is the run's `deliver` event. */
  noteReceipt(id: string): void {
    const envelope = this.#unreceived.get(id);
    if (!envelope) return;
    this.#unreceived.delete(id);
    const { network } = this.#cluster;
    if (envelope.recipient.scope) network.deliver(envelope);
    else network.drop(envelope, 'recipient is down');
  }

  /** What to post for a message that has come through. A copy gets an id of its own. */
  outbound(envelope: Envelope): WireMessage {
    const { from, to, type } = envelope;
    const original = this.#originals.get(envelope.id);
    const made = { id: `${from}_${to}_sim${envelope.id}`, from, to, type, intercept: true };
    let message: WireMessage = original ?? made;
    if (!original || envelope.isAltered) {
      message = { ...message, data: dataOf(this.#codec.encode(envelope.copyPayload(), type), original) };
    }
    let { id } = message;
    for (let copy = 1; this.#forwarded.has(id); copy++) id = `${message.id}_copy${copy}`;
    this.#forwarded.add(id);
    this.#unreceived.set(id, envelope);
    return { ...message, id };
  }

  #launch(message: WireMessage): void {
    const { network, channels } = this.#cluster;
    const { id, from, to, type } = message;
    const sender = this.#memberOf(from);
    this.#sent.add(id);
    if (!sender.scope) return;
    const payload = this.#codec.decode(bytesOf(message), type);
    const envelope = network.send(sender, this.#memberOf(to), type, payload, channels.message, 0);
    this.#originals.set(envelope.id, message);
  }
}
