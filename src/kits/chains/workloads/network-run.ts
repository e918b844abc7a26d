import type { World } from '../../../sim/run/world';
import { getOrMake } from '../../../support/maps';
import { checkAcceptance } from '../ledger/acceptance';
import type { Cluster } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import type { Node, Tx } from '../../../sim/cluster/node';
import type { Injector } from '../../../sim/faults/injector';
import type { RandomStream } from '../../../sim/kernel/random';
import { Acceptors } from '../ledger/acceptors';
import { invalidAtShare } from '../ledger/invalid-share';
import type { Block, Mempool } from '../ledger/mempool';
import { type Ledger, ledgerOf } from '../ledger/txs';
import { outlastFaults } from '../../../sim/run/run-end';
import { describeIdle, describeWait } from '../../../sim/run/until';
import { errorAt } from '../../../support/errors';
import { formatDuration, listOf, printable } from '../../../support/text';
import { checkFunction } from '../../../support/validate';
import type { NetworkSettings, NetworkSize } from './network-options';
import { RandomCrashes } from './random-crashes';

/** What a random network gives each boot of each node. */
export interface NetworkContext {
  /** The node's own. It outlives crashes, but for blocks that were only verified. Finalize with its `accept`. */
  readonly mempool: Mempool;
  /** All the nodes, this one too, in the same order for each. */
  readonly names: readonly string[];
  /** The most nodes that are down at once. */
  readonly f: number;
  /** Calls `listener` after new transactions have reached the mempool, until the node crashes. */
  readonly onTxs: (listener: () => unknown) => void;
}

/** Starts the protocol on one node, at the start and at each restart. */
export type Protocol<State = unknown> = (node: Node<State>, network: NetworkContext) => unknown;

interface Peer {
  readonly member: Member;
  readonly mempool: Mempool;
  listeners: (() => unknown)[];
  /** How many of its blocks were compared with the others'. */
  compared: number;
}

/** One run of a random network: rounds of crashes and transactions, each waited out and judged. */
export class NetworkRun {
  readonly #cluster: Cluster;
  readonly #injector: Injector;
  readonly #ledger: Ledger;
  readonly #settings: NetworkSettings;
  readonly #size: NetworkSize;
  readonly #origin: Error;
  readonly #peers = new Map<string | undefined, Peer>();
  readonly #members: Member[];
  readonly #acceptors: Acceptors;
  readonly #issueSizes: RandomStream;
  readonly #isNextInvalid: () => boolean;
  /** The first block that any node accepted at each height. */
  readonly #chain: { block: Block; by: string }[] = [];
  #issued = 0;

  constructor(world: World, settings: NetworkSettings, size: NetworkSize, protocol: Protocol, origin: Error) {
    const { kernel, cluster, injector } = world;
    this.#cluster = cluster;
    this.#injector = injector;
    this.#ledger = ledgerOf(world);
    this.#settings = settings;
    this.#size = size;
    this.#origin = origin;
    this.#acceptors = new Acceptors(cluster);
    this.#issueSizes = kernel.stream('randomNetwork/issues');
    this.#isNextInvalid = invalidAtShare(settings.invalidShare, kernel.stream('randomNetwork/invalid'));
    const names = Object.freeze(Array.from({ length: size.nodes }, (_, i) => `n${i + 1}`));
    for (const name of names) {
      cluster.add(name, (node) => protocol(node, this.#contextOf(node, names)), false, {
        delays: { tick: settings.tick },
      });
    }
    this.#members = names.map((name) => cluster.named(name));
    let acceptances = 0;
    kernel.observe(() => {
      // Empty blocks make no acceptances. They are compared at the end of each round.
      if (acceptances === cluster.acceptances.length) return;
      acceptances = cluster.acceptances.length;
      this.#compareChains();
    });
  }

  async play(): Promise<void> {
    const injector = this.#injector;
    const { waits } = this.#cluster.kernel;
    const crashes = new RandomCrashes(injector, this.#settings, this.#members);
    for (let round = 1; this.#chain.length < this.#size.blocks; round++) {
      const start = this.#nextTick();
      crashes.planRound(round, start);
      await waits.until(undefined, start);
      this.#issue();
      await this.#waitForNodes(`in round ${round}`);
    }
    const end = this.#nextTick();
    crashes.recoverAll(end);
    await waits.until(undefined, end);
    await outlastFaults(injector);
    await this.#waitForNodes('after the last round');
    const subject = { cluster: this.#cluster, members: this.#members, isSingle: false };
    const verdict = await checkAcceptance(subject, this.#settings.within);
    if (!verdict.pass) this.#fail(verdict.identity ?? 'acceptance', verdict.message());
    this.#compareChains();
  }

  #peerOf(node: Node): Peer {
    return getOrMake(this.#peers, node.name, () => ({
      member: this.#cluster.named(node.name),
      mempool: new this.#settings.Mempool({ node, txsPerBlock: this.#settings.txsPerBlock }),
      listeners: [],
      compared: 0,
    }));
  }

  #contextOf(node: Node, names: readonly string[]): NetworkContext {
    const peer = this.#peerOf(node);
    const listeners: Peer['listeners'] = (peer.listeners = []);
    peer.mempool.restart();
    const onTxs = (listener: () => unknown): void => {
      checkFunction('The listener for onTxs()', listener);
      listeners.push(listener);
    };
    return { mempool: peer.mempool, names, f: this.#settings.maxDown(names.length), onTxs };
  }

  #nextTick(): number {
    const { tick } = this.#settings;
    return (Math.floor(this.#cluster.kernel.now / tick) + 1) * tick;
  }

  #issue(): void {
    const { kernel } = this.#cluster;
    const ledger = this.#ledger;
    const most = this.#size.txsPerIssue;
    const count = this.#issueSizes.integer(Math.min(this.#settings.txsPerIssue.min, most), most);
    const txs = Array.from({ length: count }, () =>
      ledger.submit<Tx>({ id: `tx${++this.#issued}`, ...(this.#isNextInvalid() && { invalid: true }) }),
    );
    for (const { id, invalid } of txs) if (!invalid) this.#acceptors.watch(id);
    for (const { member, mempool, listeners } of this.#peers.values()) {
      for (const tx of txs) mempool.add({ ...tx });
      const { scope, name } = member;
      if (!scope || listeners.length === 0) continue;
      const notify = (): void => {
        kernel.trace.recordTimer(name, 'txs', undefined);
        for (const listener of listeners) scope.enter(() => listener());
      };
      kernel.after(0, notify, 0, scope);
    }
  }

  /** Waits until the nodes that are up have accepted all, and then until they reach the greatest height. */
  async #waitForNodes(when: string): Promise<void> {
    const cluster = this.#cluster;
    const { kernel } = cluster;
    const { within } = this.#settings;
    const peers = [...this.#peers.values()];
    const [start, deadline] = [kernel.now, cluster.deadline(within)];
    const waited = (): string => `${when}, ${describeWait(cluster, start, within)}`;
    const up = (): Peer[] => peers.filter(({ member }) => member.scope);

    const hasAll = ({ member }: Peer): boolean => !member.scope || this.#acceptors.hasAll(member);
    const outcome = await kernel.waits.until(() => peers.every(hasAll) && up().length > 0, deadline);
    if (outcome !== 'met') {
      const [first = 'No node is up', ...rest] = this.#acceptors.describeMissing(
        up().map(({ member }) => member),
      );
      this.#fail('missing', [`${first} (${waited()})`, ...rest].join('\n') + describeIdle(outcome));
    }
    const greatest = (): number => Math.max(0, ...up().map(({ mempool }) => mempool.height));
    const reached = greatest();
    if (cluster.acceptances.length > 0 && peers.every(({ mempool }) => mempool.height === 0)) {
      this.#fail(
        'no blocks',
        'Transactions were accepted, but no block was. Finalize with mempool.accept(block).',
      );
    }
    // The nodes that had got there may crash meanwhile.
    const behind = (): Peer[] => up().filter(({ mempool }) => mempool.height < Math.min(reached, greatest()));
    if ((await kernel.waits.until(() => behind().length === 0, deadline)) !== 'met') {
      const names = behind().map(({ member, mempool }) => `${member.name} (at ${mempool.height})`);
      this.#fail('behind', `Height ${reached} was never reached by ${listOf(names)} (${waited()})`);
    }
    this.#compareChains();
  }

  #compareChains(): void {
    const describe = ({ id, txs }: Block): string =>
      `${printable(id)} [${listOf(
        txs.map((tx) => String(tx.id)),
        6,
      )}]`;
    const hasSameTxs = (a: Block, b: Block): boolean =>
      a.txs.length === b.txs.length && a.txs.every(({ id }, i) => id === b.txs[i]!.id);
    for (const peer of this.#peers.values()) {
      const { member, mempool } = peer;
      for (; peer.compared < mempool.height; peer.compared++) {
        const block = mempool.chain[peer.compared]!;
        const first = (this.#chain[peer.compared] ??= { block, by: member.name });
        if (first.block.id === block.id && hasSameTxs(first.block, block)) continue;
        this.#fail(
          'fork',
          `The chains fork at height ${peer.compared + 1} (${formatDuration(this.#cluster.kernel.now)}):\n` +
            `  ${first.by} accepted ${describe(first.block)}\n  ${member.name} accepted ${describe(block)}`,
        );
      }
    }
  }

  #fail(identity: string, message: string): never {
    const error = errorAt(this.#origin, message);
    this.#cluster.kernel.fail({ kind: 'invariant', identity, error });
    throw error;
  }
}
