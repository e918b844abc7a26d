import { checkTx, type Tx } from '../../../sim/cluster/node';
import { checkOpen } from '../../../sim/kernel/clock';
import type { Kernel } from '../../../sim/kernel/kernel';
import { currentScope } from '../../../sim/kernel/scope';
import { UsageError } from '../../../support/errors';
import { show } from '../../../support/text';
import type { World } from '../../../sim/run/world';

/** The transactions of a run. */
export interface Txs {
  /**
   * Declares a transaction that every node owes acceptance, or rejection if it is `invalid`, and
   * returns it. Getting it to the nodes is up to the caller. Submitting an id again changes nothing.
   */
  submit<T extends Tx>(tx: T): T;
  /** Those submitted so far, in order. */
  readonly submitted: readonly Tx[];
}

export interface Submission {
  readonly tx: Tx;
  readonly isValid: boolean;
  readonly time: number;
}

export class Ledger implements Txs {
  readonly submissions: Submission[] = [];
  readonly #kernel: Kernel;
  readonly #byId = new Map<Tx['id'], Submission>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  get submitted(): readonly Tx[] {
    return this.submissions.map(({ tx }) => tx);
  }

  submit<T extends Tx>(tx: T): T {
    const kernel = this.#kernel;
    checkOpen(kernel);
    checkTx('txs.submit()', tx);
    const isValid = !tx.invalid;
    const earlier = this.#byId.get(tx.id);
    if (earlier && earlier.isValid !== isValid) {
      throw new UsageError(
        `The id ${show(tx.id)} was submitted as both valid and invalid. Give each its own id.`,
      );
    }
    if (earlier || currentScope()?.isActive === false) return tx;
    const submission = { tx, isValid, time: kernel.now };
    this.#byId.set(tx.id, submission);
    this.submissions.push(submission);
    kernel.trace.record('submit', currentScope()?.node, undefined, tx);
    return tx;
  }

  find(id: Tx['id']): Submission | undefined {
    return this.#byId.get(id);
  }
}

export function ledgerOf(world: World): Ledger {
  return (world.upper.ledger ??= new Ledger(world.kernel)) as Ledger;
}
