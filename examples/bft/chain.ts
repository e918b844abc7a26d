import { type Node, type NodeOptions, type Protocol, sim } from 'jest-faultline';
import { Replica, type ReplicaState } from './replica';

export interface ChainOptions {
  /** Default: a, b, c and d. They lead in this order, one further with each height and each round. */
  names?: string[];
  Replica?: typeof Replica;
  nodeOptions?: (name: string) => NodeOptions;
}

/** Starts a replica on each node. They take transactions as `tx` messages. */
export function startChain(options: ChainOptions = {}): Node<ReplicaState>[] {
  const { names = ['a', 'b', 'c', 'd'], Replica: Kind = Replica, nodeOptions } = options;
  return names.map((name) =>
    sim.node<ReplicaState>(name, (node) => new Kind(node, names).start(), nodeOptions?.(name)),
  );
}

/** The replica as a protocol for `randomNetwork`, which brings the mempool and fills it. */
export const protocol: Protocol<ReplicaState> = (node, { names, mempool, onTxs }) => {
  const replica = new Replica(node, names, mempool);
  onTxs(() => replica.proposeIfLeader());
  return replica.start();
};
