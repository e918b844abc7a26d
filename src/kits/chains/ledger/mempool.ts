import { createHash } from 'node:crypto';
import { checkTx, Node, type Tx } from '../../../sim/cluster/node';
import { show } from '../../../support/text';
import { checkCount, checkFunction, checkName, checkOptions, refuse } from '../../../support/validate';

/** A batch of transactions on top of another. A protocol may add fields of its own. */
export interface Block<T extends Tx = Tx> {
  /** Identifies the block. Its successor names it as `parent`. */
  readonly id: string;
  /** The id of the block before it, or `'genesis'`. */
  readonly parent: string;
  /** Its transactions, in order. */
  readonly txs: readonly T[];
}

/** Settings of a {@link Mempool}. */
export interface MempoolOptions<T extends Tx = Tx> {
  /** The mempool calls this node's `accept` for each transaction of each block that it accepts. */
  node?: Node;
  /** The most transactions that `build` packs. Default: 15. */
  txsPerBlock?: number;
  /** Default: true unless the transaction is flagged `invalid`. */
  isValid?: (tx: T) => boolean;
}

const GENESIS = 'genesis';
export const DEFAULT_TXS_PER_BLOCK = 15;

/**
 * One node's transactions and blocks. A transaction is pending until a block that holds it is accepted.
 * Verified blocks form a tree on top of the accepted chain.
 *
 * @example
 * const mempool = new Mempool({ node });
 * node.on('tx', (tx) => mempool.add(tx));
 * const block = mempool.build();
 * if (mempool.verify(block)) mempool.accept(block); // once the protocol has agreed on it
 */
export class Mempool<T extends Tx = Tx> {
  readonly #node: Node | undefined;
  readonly #txsPerBlock: number;
  readonly #isValid: (tx: T) => boolean;
  readonly #pending = new Map<Tx['id'], T>();
  /** A parent always comes before its children. */
  readonly #verified = new Map<string, Block<T>>();
  readonly #chain: Block<T>[] = [];
  readonly #acceptedBlocks = new Map<string, Block<T>>();
  readonly #acceptedTxs = new Set<Tx['id']>();
  #nextIndex = 0;

  constructor(options: MempoolOptions<T> = {}) {
    if (options instanceof Node)
      refuse('The options of a mempool', 'an object such as { node }', options.name);
    checkOptions('a mempool', options, ['node', 'txsPerBlock', 'isValid']);
    const { node, txsPerBlock = DEFAULT_TXS_PER_BLOCK, isValid = (tx: T) => !tx.invalid } = options;
    if (node !== undefined && !(node instanceof Node)) refuse('node', 'a node from sim.node()', node);
    checkFunction('isValid', isValid);
    this.#node = node;
    this.#txsPerBlock = checkCount('txsPerBlock', txsPerBlock, 1);
    this.#isValid = isValid;
  }

  /** The transactions that wait, oldest first. Invalid ones wait for ever. */
  get pending(): T[] {
    return [...this.#pending.values()];
  }

  /** The accepted blocks, oldest first. */
  get chain(): readonly Block<T>[] {
    return this.#chain;
  }

  /** How many blocks are accepted. */
  get height(): number {
    return this.#chain.length;
  }

  /** The id of the last accepted block, or `'genesis'`. */
  get tip(): string {
    return this.#chain.at(-1)?.id ?? GENESIS;
  }

  /** Makes a transaction pending. Returns false, and does nothing, if it is pending or accepted already. */
  add(tx: T): boolean {
    checkTx('mempool.add()', tx);
    if (this.#pending.has(tx.id) || this.#acceptedTxs.has(tx.id)) return false;
    this.#pending.set(tx.id, tx);
    return true;
  }

  /** The verified or accepted block with this id. */
  get(id: string): Block<T> | undefined {
    return this.#verified.get(id) ?? this.#acceptedBlocks.get(id);
  }

  /** Whether a block built on `parent` (default: the tip) would hold any transaction. */
  hasWork(parent: string = this.tip): boolean {
    return this.select(parent, 1).length > 0;
  }

  /**
   * Packs the oldest valid transactions that `parent` (default: the tip) and its ancestors don't hold,
   * sorted by id. It changes nothing. The id hashes the contents and the `label`, such as a round.
   */
  build(options: { parent?: string; label?: string | number } = {}): Block<T> {
    checkOptions('mempool.build()', options, ['parent', 'label']);
    const { parent = this.tip, label } = options;
    const txs = sortedById(this.select(parent, this.#txsPerBlock));
    const contents = JSON.stringify([parent, label, txs.map(({ id }) => id)]);
    const hash = createHash('sha256').update(contents).digest('hex').slice(0, 12);
    return { id: `b${this.height + this.#branchTo(parent).length + 1}-${hash}`, parent, txs };
  }

  /** Whether the block may join the chain. If so it is remembered, and its transactions stay pending. */
  verify(block: Block<T>): boolean {
    if (this.objectionTo(block) !== undefined) return false;
    this.#verified.set(block.id, block);
    return true;
  }

  /** Why `verify` would reject the block, or `undefined` if it wouldn't. It changes nothing. */
  objectionTo(block: Block<T>): string | undefined {
    checkBlock('mempool.verify()', block);
    if (block.id === GENESIS || this.get(block.id)) return 'it was seen before';
    const unfit = this.#objectionToParent(block.parent);
    if (unfit !== undefined) return unfit;
    const inherited = this.#txsUpTo(block.parent);
    const own = new Set<Tx['id']>();
    for (const tx of block.txs) {
      if (own.has(tx.id)) return `${show(tx.id)} is in it twice`;
      if (this.#acceptedTxs.has(tx.id)) return `${show(tx.id)} is already accepted`;
      if (inherited.has(tx.id)) return `${show(tx.id)} is already in a verified ancestor`;
      if (!this.#isValid(tx)) return `${show(tx.id)} is invalid`;
      own.add(tx.id);
    }
    return undefined;
  }

  /**
   * Adds a child of the tip to the chain, verified or not. Its verified siblings and their descendants
   * are forgotten, and their transactions pend again. Returns false if it is in the chain already.
   */
  accept(block: Block<T>): boolean {
    checkBlock('mempool.accept()', block);
    if (this.#acceptedBlocks.has(block.id)) return false;
    if (block.parent !== this.tip) {
      throw new Error(
        `Block ${show(block.id)} can't be accepted: its parent is ${show(block.parent)}, but the chain ends ` +
          `in ${show(this.tip)}. Either the chain has forked, or the block's ancestors must be accepted first.`,
      );
    }
    this.#chain.push(block);
    this.#acceptedBlocks.set(block.id, block);
    this.#verified.delete(block.id);
    for (const tx of block.txs) {
      this.#pending.delete(tx.id);
      this.#acceptedTxs.add(tx.id);
      this.#node?.accept(tx, { index: this.#nextIndex++ });
    }
    for (const other of this.#verified.values()) {
      if (other.parent !== block.id && !this.#verified.has(other.parent)) this.#abandon(other);
    }
    return true;
  }

  /** For a mempool that outlives a crash: blocks only verified are forgotten, and their transactions pend again. */
  restart(): void {
    for (const block of this.#verified.values()) this.#abandon(block);
  }

  /** Chooses up to `limit` transactions for a child of `parent`. Override it for another policy, such as fees. */
  protected select(parent: string, limit: number): T[] {
    const unfit = this.#objectionToParent(checkName('parent', parent));
    if (unfit !== undefined) throw new Error(`No block can be built there: ${unfit}.`);
    const chosen: T[] = [];
    const inherited = this.#txsUpTo(parent);
    for (const tx of this.#pending.values()) {
      if (chosen.length === limit) break;
      if (!inherited.has(tx.id) && this.#isValid(tx)) chosen.push(tx);
    }
    return chosen;
  }

  #abandon(block: Block<T>): void {
    this.#verified.delete(block.id);
    for (const tx of block.txs) this.add(tx);
  }

  #objectionToParent(parent: string): string | undefined {
    if (parent === this.tip || this.#verified.has(parent)) return undefined;
    const isPassed = parent === GENESIS || this.#acceptedBlocks.has(parent);
    return `its parent ${show(parent)} ${isPassed ? 'already has an accepted child' : 'is unknown'}`;
  }

  /** The verified blocks from `id` back to the tip. */
  #branchTo(id: string): Block<T>[] {
    const branch: Block<T>[] = [];
    for (let block = this.#verified.get(id); block; block = this.#verified.get(block.parent))
      branch.push(block);
    return branch;
  }

  #txsUpTo(id: string): Set<Tx['id']> {
    const ids = new Set<Tx['id']>();
    for (const { txs } of this.#branchTo(id)) for (const tx of txs) ids.add(tx.id);
    return ids;
  }
}

function checkBlock(where: string, block: unknown): void {
  const { id, parent, txs } = (block ?? {}) as Partial<Block>;
  if (typeof id !== 'string' || typeof parent !== 'string' || !Array.isArray(txs)) {
    refuse(`The block for ${where}`, "an object such as { id: 'b1', parent: 'genesis', txs: [] }", block);
  }
  for (const tx of txs) checkTx(where, tx);
}

/** As people sort, t2 before t10, and the same in every locale. */
function sortedById<T extends Tx>(txs: readonly T[]): T[] {
  return txs
    .map((tx) => ({ tx, key: String(tx.id).replace(/\d+/g, (digits) => digits.padStart(20, '0')) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ tx }) => tx);
}
