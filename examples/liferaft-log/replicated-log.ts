// Five nodes of the npm package @markwylde/liferaft 1.4.0, unmodified, replicate a log of commands.

import Raft from '@markwylde/liferaft';
import Log from '@markwylde/liferaft/log';
import { faultSchedule, type Node, scenario, sim, type Tx } from 'jest-faultline';
import memdown from 'memdown';
import { connect } from '../liferaft/election';

const NAMES = ['a', 'b', 'c', 'd', 'e'];
/** Liferaft writes the keys of its log in hexadecimal and reads them as decimal, so keep it short. */
const COMMANDS = 8;

/** The `commit` event doesn't give the index, so this listens at the log. */
function logOf(node: Node) {
  return class extends Log {
    async commit(index: number) {
      const { command } = await this.get(index);
      await super.commit(index);
      node.accept(command, { index });
    }
  };
}

function startReplica(node: Node<{ role: string; term: number }>) {
  const raft = new Raft(node.name, { Log: logOf(node), adapter: memdown });
  const publish = () => (node.state = { role: Raft.states[raft.state], term: raft.term });
  raft.on('state change', publish).on('term change', publish);
  connect(node, raft, NAMES);
  node.on<Tx>('command', (command) => raft.state === Raft.LEADER && raft.command(command));
}

/** Offers each command to all, and whoever believes that it leads takes it. */
async function sendCommands(client: Node) {
  for (let n = 1; n <= COMMANDS; n++) {
    await new Promise((resolve) => setTimeout(resolve, 400));
    client.broadcast('command', { id: `c${n}` });
  }
}

export function startCluster() {
  for (const name of NAMES) sim.node(name, startReplica);
  sim.client('client', sendCommands);
}

export const replicatedLog = scenario(
  { faults: faultSchedule({ kinds: ['partition'], duration: 3_000 }), runs: 1_000, seed: 1 },
  startCluster,
);
