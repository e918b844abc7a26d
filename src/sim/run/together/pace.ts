// Latencies that are drawn one by one even out, so some interleavings hardly ever come up. In most runs, each message
// therefore takes the least or the most latency of its link, by a rule that follows one request from hop to hop.

import type { Cluster } from '../../cluster/cluster';
import type { Envelope } from '../../cluster/envelope';
import type { Member } from '../../cluster/member';
import type { RandomStream } from '../../kernel/random';

/** How many hops are quick from this message on, given how many were left with the one that its sender got last. */
type Pace = (envelope: Envelope, left: number) => number;

const SHARES = { streaks: 0.3, catchingUp: 0.4 };
const NEW_STREAK = 0.12;
const LONGEST_STREAK = 16;
/** What libraries take to open a connection and set it up. */
const HOPS_TO_CONNECT = [4, 4, 6, 8, 8, 10, 12, 16];

/** One request gets several statements in between two of another's. */
function streaks(random: RandomStream): Pace {
  return (_, left) => (left === 0 && random.chance(NEW_STREAK) ? random.integer(1, LONGEST_STREAK) : left);
}

/** The first request takes the pool's one open connection. The second, which must open its own, still keeps up. */
function catchingUp(random: RandomStream): Pace {
  const hops = HOPS_TO_CONNECT[random.integer(0, HOPS_TO_CONNECT.length - 1)]!;
  return ({ sender, recipient, type }, left) => {
    if (sender.isClient || recipient.isClient) return 1;
    return type === 'tcp:connect' ? hops : left;
  };
}

/** For a round in which actions overlap. Returns the way to stop. */
export function varyPace({ kernel, network }: Cluster): () => void {
  const random = kernel.stream('pace');
  const draw = random.next();
  if (draw >= SHARES.streaks + SHARES.catchingUp) return () => undefined;
  const pace = draw < SHARES.streaks ? streaks(random) : catchingUp(random);
  const hopsLeft = new WeakMap<Envelope | Member, number>();
  const noteDelivery = (envelope: Envelope): void => {
    hopsLeft.set(envelope.recipient, hopsLeft.get(envelope) ?? 0);
  };
  network.deliveryListeners.push(noteDelivery);
  network.chooseLatency = (envelope, least, most) => {
    const quickHops = pace(envelope, hopsLeft.get(envelope.sender) ?? 0);
    hopsLeft.set(envelope, Math.max(0, quickHops - 1));
    return quickHops > 0 ? least : most;
  };
  return () => {
    network.chooseLatency = undefined;
    network.deliveryListeners.splice(network.deliveryListeners.indexOf(noteDelivery), 1);
  };
}
