// Five nodes of the npm package @markwylde/liferaft 1.4.0, unmodified, hold elections.

import Raft from '@markwylde/liferaft';
import { faultSchedule, type Node, scenario } from 'jest-faultline';

const NAMES = ['a', 'b', 'c', 'd', 'e'];

/** Liferaft leaves the transport to its user. This one is the simulated network. */
export function connect(node: Node, raft, peers: string[]) {
  for (const peer of peers.filter((name) => name !== node.name)) {
    raft.join(peer, (packet) => node.send(peer, packet.type, packet));
  }
  for (const type of ['vote', 'voted', 'append', 'append ack', 'append fail', 'error']) {
    node.on(type, (packet, from) =>
      raft.emit('data', packet, async (pending) => {
        const reply = await pending;
        if (reply) node.send(from, reply.type, reply);
      }),
    );
  }
}

function startReplica(node: Node<{ role: string; term: number }>) {
  const raft = new Raft(node.name);
  const publish = () => (node.state = { role: Raft.states[raft.state], term: raft.term });
  raft.on('state change', publish).on('term change', publish);
  connect(node, raft, NAMES);
}

// No crashes: liferaft keeps its term and vote in memory, so it doesn't claim to survive them.
const faults = faultSchedule({ kinds: ['partition', 'loss', 'duplicate', 'delay'], duration: 2_000 });

export const election = scenario({ faults, latency: [1, 60], runs: 1_000 }, (sim) => {
  const nodes = NAMES.map((name) => sim.node(name, startReplica));
  const leaders = new Map<number, string>();
  sim.invariant('one leader a term', () => {
    for (const { name, state } of nodes) {
      if (state?.role !== 'LEADER') continue;
      const earlier = leaders.get(state.term) ?? name;
      if (earlier !== name) throw new Error(`${earlier} and ${name} both lead term ${state.term}`);
      leaders.set(state.term, name);
    }
  });
});
