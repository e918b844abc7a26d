import fc from 'fast-check';
import type { Scenario } from '../../../search/scenario';
import { scenario } from '../../scenario';
import { Simulation } from '../../simulation';
import { checkCount, checkFunction, checkOptions } from '../../../support/validate';
import {
  type NetworkSettings,
  type NetworkSize,
  type RandomNetworkOptions,
  readNetworkOptions,
} from './network-options';
import { NetworkRun, type Protocol } from './network-run';

/** Only the cluster's size is drawn. The load starts at what was asked for, and gets less only by shrinking. */
class NetworkSizes extends fc.Arbitrary<NetworkSize> {
  readonly #settings: NetworkSettings;

  constructor(settings: NetworkSettings) {
    super();
    this.#settings = settings;
  }

  generate(random: fc.Random): fc.Value<NetworkSize> {
    const { nodes, blocks, txsPerIssue } = this.#settings;
    const size = { nodes: random.nextInt(nodes.min, nodes.max), blocks, txsPerIssue: txsPerIssue.max };
    return new fc.Value(size, undefined);
  }

  canShrinkWithoutContext(value: unknown): value is NetworkSize {
    return typeof value === 'object' && value !== null;
  }

  shrink(size: NetworkSize): fc.Stream<fc.Value<NetworkSize>> {
    // Blocks first, since that makes all later attempts short.
    const least = { blocks: 1, nodes: this.#settings.nodes.min, txsPerIssue: 1 };
    const smaller = (['blocks', 'nodes', 'txsPerIssue'] as const).flatMap((key) =>
      countsBelow(size[key], least[key]).map((count) => new fc.Value({ ...size, [key]: count }, undefined)),
    );
    return fc.stream(smaller.values());
  }
}

/** Each of the smallest few, because a bug may need 4 or 7 nodes and not 5 or 6, and then ever larger steps. */
function countsBelow(count: number, least: number): number[] {
  const counts: number[] = [];
  for (let next = least; next < count; next += Math.max(1, Math.floor((next - least) / 3))) counts.push(next);
  return counts;
}

function checkSize(size: NetworkSize): NetworkSize {
  const keys = ['nodes', 'blocks', 'txsPerIssue'] as const;
  checkOptions("a random network's input", size, keys);
  for (const key of keys) checkCount(`input.${key}`, size[key], 1);
  return size;
}

/**
 * A scenario for a chain protocol. In each round nodes may crash and recover, and transactions go to
 * every mempool. A run fails if the chains fork, if a node that is up doesn't get all valid
 * transactions and blocks in time, or if one accepts a transaction twice, or an invalid one.
 *
 * @example
 * const network = randomNetwork({ blocks: 20 }, (node, { mempool, names }) => startReplica(node, names, mempool));
 * test('the chain survives crashes', () => expect(network).toHold());
 */
export function randomNetwork<State = unknown>(
  options: RandomNetworkOptions,
  protocol: Protocol<State>,
): Scenario<NetworkSize>;
/** The same, with the default options. */
export function randomNetwork<State = unknown>(protocol: Protocol<State>): Scenario<NetworkSize>;
export function randomNetwork(...given: unknown[]): Scenario<NetworkSize> {
  const [protocol, options = {}] = typeof given[0] === 'function' ? given : [given[1], given[0]];
  checkFunction('The protocol for randomNetwork()', protocol);
  const { settings, scenarioOptions } = readNetworkOptions(options as RandomNetworkOptions);
  const origin = new Error();
  return scenario({ ...scenarioOptions, input: new NetworkSizes(settings) }, (sim, size) => {
    const world = Simulation.worldOf(sim);
    return new NetworkRun(world, settings, checkSize(size), protocol as Protocol, origin).play();
  });
}
