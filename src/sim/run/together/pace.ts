// Latencies that are drawn one by one even out, so two requests keep in step. For one to get several statements
// in between two of the other's, it must be quick for a while and the other slow.

import type { Cluster } from '../../cluster/cluster';
import type { Envelope } from '../../cluster/envelope';
import type { Member } from '../../cluster/member';
import type { RandomStream } from '../../kernel/random';

const SHARE_OF_RUNS = 0.5;
const CHANGE_OF_PACE = 0.12;

/**
 * In some runs, gives each message the least or the most latency of its link: mostly the same as the message that
 * its sender got last. Returns the way to stop.
 */
export function varyPace({ kernel, network }: Cluster): () => void {
  if (!kernel.stream('pace').chance(SHARE_OF_RUNS)) return () => undefined;
  const slowMessages = new WeakSet<Envelope>();
  const senders = new Map<Member, { isSlow: boolean; readonly random: RandomStream }>();
  const paceOf = (member: Member): { isSlow: boolean; readonly random: RandomStream } => {
    const known = senders.get(member);
    if (known) return known;
    const random = kernel.stream(`pace/${member.name}`);
    return senders.set(member, { isSlow: random.chance(0.5), random }).get(member)!;
  };
  const noteDelivery = (envelope: Envelope): void => {
    paceOf(envelope.recipient).isSlow = slowMessages.has(envelope);
  };
  network.deliveryListeners.push(noteDelivery);
  network.chooseLatency = (envelope, least, most) => {
    const { isSlow, random } = paceOf(envelope.sender);
    if (isSlow === random.chance(CHANGE_OF_PACE)) return least;
    slowMessages.add(envelope);
    return most;
  };
  return () => {
    network.chooseLatency = undefined;
    network.deliveryListeners.splice(network.deliveryListeners.indexOf(noteDelivery), 1);
  };
}
