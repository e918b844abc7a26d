import { type Node, type NodeOptions, sim } from 'jest-faultline';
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
