import type { Acceptance } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import type { Tx } from '../../../sim/cluster/node';
import { type Ledger, ledgerOf } from './txs';
import { outlastFaults } from '../../../sim/run/run-end';
import { formatDuration, formatNumber, listOf, plural, printable, show } from '../../../support/text';
import { isLoadPending, lastDueTime, runUntil } from '../../../checks/pending-work';
import { type NodeSubject, worldOf } from '../../../checks/subjects';
import { failed, nothingToCheck, passed, type Trial, type Verdict } from '../../../checks/verdict';

const SHOWN_AROUND_FORK = 2;
const BRANCHES_SHOWN = 6;

/** Reads each acceptance once, however often it is asked. */
class Logs {
  /** The first two acceptances that differ at one index. */
  fork: readonly [Acceptance, Acceptance] | undefined;
  /** The first acceptance at each index. */
  readonly common = new Map<number, Acceptance>();
  readonly byNode = new Map<Member, Map<number, Tx['id']>>();
  /** Whether any index was filled twice, so that there was something to disagree on. */
  hasOverlap = false;
  readonly #subject: NodeSubject;
  readonly #ledger: Ledger;
  readonly #ids = new Set<Tx['id']>();
  #read = 0;

  constructor(subject: NodeSubject, ledger: Ledger) {
    this.#ledger = ledger;
    this.#subject = subject;
  }

  readonly isForked = (): boolean => {
    const { acceptances } = this.#subject.cluster;
    while (!this.fork && this.#read < acceptances.length) this.#add(acceptances[this.#read++]!);
    return this.fork !== undefined;
  };

  /** Whether a node lags or a transaction waits, so that more acceptances are to be expected. */
  get isIncomplete(): boolean {
    const { members } = this.#subject;
    return (
      this.common.size === 0 ||
      members.some((member) => member.scope && this.byNode.get(member)?.size !== this.common.size) ||
      this.#ledger.submissions.some(({ tx, isValid }) => isValid && !this.#ids.has(tx.id))
    );
  }

  #add(acceptance: Acceptance): void {
    const { member, index, id } = acceptance;
    if (!this.#subject.members.includes(member)) return;
    this.byNode.set(member, (this.byNode.get(member) ?? new Map<number, Tx['id']>()).set(index, id));
    this.#ids.add(id);
    const first = this.common.get(index);
    this.hasOverlap ||= first !== undefined;
    if (!first) this.common.set(index, acceptance);
    else if (first.id !== id) this.fork = [first, acceptance];
  }
}

/** The logs around the fork as a table, with one row for all the nodes that have the same entries. */
function drawFork({ byNode, common }: Logs, [first, second]: readonly [Acceptance, Acceptance]): string[] {
  const known = [...common.keys()].sort((a, b) => a - b);
  const at = known.indexOf(first.index);
  const indexes = known.slice(Math.max(0, at - SHOWN_AROUND_FORK), at + SHOWN_AROUND_FORK + 1);
  const cell = (id: Tx['id'] | undefined, index: number): string => {
    const text = id === undefined ? '·' : printable(String(id)).slice(0, 24);
    return index === first.index ? `[${text}]` : text;
  };
  const branches = new Map<string, { names: string[]; cells: string[] }>();
  for (const member of new Set([first.member, second.member, ...byNode.keys()])) {
    const cells = indexes.map((index) => cell(byNode.get(member)!.get(index), index));
    const key = cells.join('\n');
    branches.set(key, { names: [...(branches.get(key)?.names ?? []), member.name], cells });
  }
  const rows = [
    ['index', ...indexes.map((index) => cell(index, index))],
    ...[...branches.values()]
      .slice(0, BRANCHES_SHOWN)
      .map(({ names, cells }) => [listOf(names, 4), ...cells]),
  ];
  const pad = (text: string, column: number): string =>
    text.padEnd(Math.max(...rows.map((row) => row[column]!.length)));
  return rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

function forkVerdict(logs: Logs, fork: readonly [Acceptance, Acceptance]): Verdict {
  const [first, second] = fork;
  const told = ({ member, id, time }: Acceptance): string =>
    `${printable(member.name)} accepted ${printable(String(id)) || show(id)} at ${formatDuration(time)}`;
  const restart = first.member === second.member && first.boot < second.boot ? ', after a restart' : '';
  const heading = `The logs fork at index ${formatNumber(first.index)}: ${told(first)}, but ${told(second)}${restart}`;
  return failed('fork', [heading, ...drawFork(logs, fork)].join('\n'));
}

/**
 * Fails at the first index that was given two transactions, by nodes that are down by now too. It watches
 * for as long as more acceptances are to be expected, but no more than `within` ms after the faults end.
 */
export async function checkAgreement(
  subject: NodeSubject,
  { within, playOut }: { within: number; playOut: Trial['playOut'] },
): Promise<Verdict> {
  const world = worldOf(subject);
  const { kernel, cluster, injector, unchecked } = world;
  const logs = new Logs(subject, ledgerOf(world));
  const cutoff = cluster.deadline(within);
  const isOpen = (): boolean => !logs.isForked() && kernel.now < cutoff() && kernel.queue.size > 0;

  await playOut(logs.isForked);
  if (!logs.isForked()) await outlastFaults(injector, logs.isForked);
  for (let seen = -1; isOpen();) {
    if (seen === cluster.acceptances.length && !logs.isIncomplete && !isLoadPending(cluster)) break;
    seen = cluster.acceptances.length;
    await runUntil(kernel, lastDueTime(kernel, cutoff()), logs.isForked);
    const next = kernel.queue.peek();
    if (next && next.time > cutoff()) break;
  }

  if (logs.isForked()) return forkVerdict(logs, logs.fork!);
  if (logs.common.size === 0)
    return nothingToCheck(
      'No node accepted a transaction, so there is no order to check. Call node.accept() when one commits.',
    );
  if (!logs.hasOverlap && subject.members.length > 1) {
    unchecked.addIfAlways(
      'toAgreeOnOrder: no overlap',
      'toAgreeOnOrder(): no two nodes accepted a transaction at the same index, so no order was compared.',
    );
  }
  const [nodes, txs] = [plural(logs.byNode.size, 'node'), plural(logs.common.size, 'transaction')];
  return passed(`${nodes} accepted ${txs} in one order.`);
}
