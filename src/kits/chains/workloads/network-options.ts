import { DEFAULT_TXS_PER_BLOCK, Mempool, type MempoolOptions } from '../ledger/mempool';
import type { ScenarioOptions } from '../../../search/scenario';
import { DEFAULT_WITHIN } from '../../../sim/run/until';
import { SIM_OPTIONS } from '../../../sim/run/world';
import {
  checkCount,
  checkDuration,
  checkOptions,
  checkProbability,
  type Range,
  refuse,
} from '../../../support/validate';

/** The size of one run of a random network. It is the scenario's input, so a failure shrinks it. */
export interface NetworkSize {
  /** How many nodes run the protocol. */
  readonly nodes: number;
  /** The run ends when every node that is up has accepted this many blocks. */
  readonly blocks: number;
  /** The most transactions in one issue. */
  readonly txsPerIssue: number;
}

/** Settings of {@link randomNetwork}. `faults` come on top of its own crashes, and `runs` defaults to 10. */
export interface RandomNetworkOptions extends Omit<ScenarioOptions<NetworkSize>, 'input'> {
  /** The size of the cluster. Default: [3, 10]. */
  nodes?: Range;
  /** The transactions that each round issues. Default: [5, 20]. */
  txsPerIssue?: Range;
  /** The limit of each mempool's `build`. Default: 15. */
  txsPerBlock?: number;
  /** A subclass of {@link Mempool} for the nodes to use, such as one that selects by fee. */
  Mempool?: new (options: MempoolOptions) => Mempool;
  /** The blocks to finalize. Default: 100. */
  blocks?: number;
  /** For each node that is up, in each round. Default: 0.1. */
  crashProbability?: number;
  /** For each node that has crashed, in each round. Default: 0.5. */
  recoveryProbability?: number;
  /** The most nodes that are down at once, or that number for n nodes. Default: ⌊(n − 1) / 3⌋. */
  maxDown?: number | ((nodes: number) => number);
  /** The share of the transactions that are flagged `invalid`, below 1. Default: 0.1. */
  invalidShare?: number;
  /** Rounds start, and `node.onTick` fires, this many ms apart. Default: 1,000. */
  tick?: number;
  /** How long a round may take once its faults have struck. Default: 30,000. */
  within?: number;
}

export type NetworkSettings = ReturnType<typeof readNetworkOptions>['settings'];

const MOST_NODES = 1_000;
const MOST_TXS_PER_ISSUE = 100_000;
const DEFAULT_RUNS = 10;

function countRange(what: string, range: Range, most: number): { min: number; max: number } {
  const ends: readonly unknown[] = Array.isArray(range) ? range : [range, range];
  const [min, max] = ends.map((end) => checkCount(what, end, 1));
  if (ends.length === 2 && min! <= max! && max! <= most) return { min: min!, max: max! };
  return refuse(what, `a count or [min, max] with min ≤ max ≤ ${most}`, range);
}

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- NetworkSettings is read off it
export function readNetworkOptions(options: RandomNetworkOptions) {
  const {
    nodes = [3, 10],
    txsPerIssue = [5, 20],
    txsPerBlock = DEFAULT_TXS_PER_BLOCK,
    Mempool: Pool = Mempool,
    blocks = 100,
    crashProbability = 0.1,
    recoveryProbability = 0.5,
    maxDown = (n: number) => Math.floor((n - 1) / 3),
    invalidShare = 0.1,
    tick = 1_000,
    within = DEFAULT_WITHIN,
    runs = DEFAULT_RUNS,
    ...rest
  } = options ?? {};
  if (typeof maxDown !== 'function') checkCount('maxDown', maxDown);
  if (checkProbability('invalidShare', invalidShare) === 1)
    refuse('invalidShare', 'below 1, so that there is something to finalize', invalidShare);
  if (Pool !== Mempool && !((Pool as typeof Mempool | null)?.prototype instanceof Mempool))
    refuse('Mempool', 'a class that extends Mempool', Pool);
  const settings = {
    nodes: countRange('nodes', nodes, MOST_NODES),
    txsPerIssue: countRange('txsPerIssue', txsPerIssue, MOST_TXS_PER_ISSUE),
    txsPerBlock: checkCount('txsPerBlock', txsPerBlock, 1),
    Mempool: Pool,
    blocks: checkCount('blocks', blocks, 1),
    crashProbability: checkProbability('crashProbability', crashProbability),
    recoveryProbability: checkProbability('recoveryProbability', recoveryProbability),
    // One node stays up, or a round would have nobody to wait for.
    maxDown: (n: number): number =>
      Math.min(n - 1, checkCount('maxDown', typeof maxDown === 'function' ? maxDown(n) : maxDown)),
    invalidShare,
    tick: checkCount('tick', tick, 1),
    within: checkDuration('within', within),
  };
  const passedOn = ['faults', 'strategy', 'runs', 'seed', 'examples', ...SIM_OPTIONS];
  checkOptions('randomNetwork()', options, [...Object.keys(settings), ...passedOn]);
  return { settings, scenarioOptions: { ...rest, runs } };
}
