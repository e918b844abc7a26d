// Stands in for the network. Nothing that a node sends arrives; what the recording says arrived does,
// at its time and in its place among the nodes' own timers.

import type { Cluster } from '../../sim/cluster/cluster';
import { type Channel, Envelope } from '../../sim/cluster/envelope';
import type { Member } from '../../sim/cluster/member';
import { signalHandlers } from '../../sim/cluster/signals';
import type { Tx } from '../../sim/cluster/node';
import { TYPES } from '../../node/network/tcp/segment';
import type * as Tcp from '../../node/network/tcp/transport';
import type * as Udp from '../../node/network/udp/transport';
import { END_OF_INSTANT, START_OF_INSTANT, Task } from '../../sim/kernel/queue';
import type { RecordedEvent } from '../../report/recording/types';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import type { Script } from './script';

function channelNamed(cluster: Cluster, name: string): Channel | undefined {
  // A node that has no socket still refuses connections. Sockets are loaded only when they are needed.
  /* eslint-disable @typescript-eslint/no-require-imports */
  if (name === 'tcp')
    return (require('../../node/network/tcp/transport') as typeof Tcp).Transport.of(cluster);
  if (name === 'udp')
    return (require('../../node/network/udp/transport') as typeof Udp).DatagramTransport.of(cluster);
  /* eslint-enable */
  return cluster.network.channels.get(name);
}

export class Feeder {
  readonly #cluster: Cluster;
  readonly #script: Script;
  readonly #task: Task;

  constructor(cluster: Cluster, script: Script) {
    this.#cluster = cluster;
    this.#script = script;
    this.#task = new Task(cluster.kernel.root, () => this.#feedIfDue(), undefined);
    this.#task.priority = START_OF_INSTANT;
    cluster.network.addRule('filter', (envelope) => {
      const { next } = script;
      // What was dropped as it was sent is dropped at the same point, since its sender may be told.
      const isDropped =
        next?.kind === 'drop' && next.time === cluster.kernel.now && next.cause === next.seq - 1;
      if (isDropped && next.from === envelope.from && next.to === envelope.to && next.type === envelope.type)
        envelope.dropReason = next.reason;
      else envelope.isHeld = true;
    });
    // TCP sends an acknowledgement only where it finds the way blocked.
    cluster.network.addBarrier((from, to) => {
      const { next } = script;
      const isLost = next?.type === TYPES.ack && next.from === from.name && next.to === to.name;
      return isLost && next.time === cluster.kernel.now ? 'partition' : undefined;
    });
  }

  /** Call it between tasks. It puts the next event ahead of the queue, if its turn has come. */
  prepare(): void {
    const { next } = this.#script;
    if (next && this.#task.slot < 0 && this.#isDue(next))
      this.#cluster.kernel.scheduleAt(this.#task, next.time);
  }

  #isDue(event: RecordedEvent): boolean {
    const task = this.#cluster.kernel.queue.peek();
    if (!task || task.time !== event.time) return !task || task.time > event.time;
    // With nodes left out, the test's own code may have gone another way.
    if (event.node === undefined) return task.scope.node !== undefined && !task.scope.backlog;
    if (!this.#script.isInput(event) || task.priority < 0) return false;
    // The test's own code may be about to crash or restart the node by itself.
    const isTestWaking = task.priority === END_OF_INSTANT && task.scope.node === undefined;
    return (
      event.messageId !== undefined || event.kind === 'state' || event.kind === 'accept' || !isTestWaking
    );
  }

  #feedIfDue(): void {
    const script = this.#script;
    const { next } = script;
    if (!next || next.time > this.#cluster.kernel.now || !this.#isDue(next)) return;
    if (script.isInput(next)) this.#feed(next);
    if (script.next === next) script.skip();
  }

  #feed(event: RecordedEvent): void {
    const cluster = this.#cluster;
    const member = this.#member(event.node, event);
    switch (event.kind) {
      case 'deliver':
        if (member.scope) cluster.network.deliver(this.#envelopeOf(event));
        return;
      case 'drop':
        if (event.channel !== undefined) cluster.network.drop(this.#envelopeOf(event), event.reason);
        return;
      case 'state':
        return cluster.publish(member, event.payload);
      case 'accept':
        return cluster.accept(member, event.payload as Tx, event.index);
      case 'restart':
        return member.start();
      case 'crash':
        return member.crash(event.how);
      case 'pause':
      case 'resume':
        return member[event.kind]();
      default:
        // If the signal ended the process, the recording has that as a crash.
        if (event.type === 'signal') signalHandlers(member, String(event.payload));
        else member.skewClock(Number(event.payload));
    }
  }

  #envelopeOf(event: RecordedEvent): Envelope {
    const { messageId = 0, from, to, type = '', payload, header, latency = 0, isDuplicate = false } = event;
    const channel = channelNamed(this.#cluster, event.channel ?? 'message');
    if (!channel) {
      throw new UsageError(
        `The recording has ${show(event.channel)} traffic, which this scenario hasn't set up. Is it of another scenario?`,
      );
    }
    const [sender, recipient] = [this.#member(from, event), this.#member(to, event)];
    const envelope = new Envelope(messageId, sender, recipient, type, payload, channel, header);
    return Object.assign(envelope, { latency, isDuplicate });
  }

  #member(name: string | undefined, { seq }: RecordedEvent): Member {
    return this.#cluster.named(name ?? '', `event ${seq} of the recording`);
  }
}
