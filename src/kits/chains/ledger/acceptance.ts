import type { Acceptance, Cluster } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import type { Tx } from '../../../sim/cluster/node';
import { describeMissing } from './acceptors';
import { type Ledger, ledgerOf, type Submission } from './txs';
import { outlastFaults } from '../../../sim/run/run-end';
import { describeIdle, describeWait } from '../../../sim/run/until';
import { formatDuration, plural, printable } from '../../../support/text';
import { describeDeaths } from '../../../checks/deaths';
import { finishPendingWork, isLoadPending } from '../../../checks/pending-work';
import { type NodeSubject, worldOf } from '../../../checks/subjects';
import { failed, nothingToCheck, passed, type Verdict } from '../../../checks/verdict';

/** Reads each acceptance once, however often it is asked. */
class Audit {
  violation: Verdict | undefined;
  readonly #cluster: Cluster;
  readonly #ledger: Ledger;
  readonly #members: readonly Member[];
  readonly #accepted = new Map<Member, Map<Tx['id'], Acceptance>>();
  /** For each node, how many of the submissions, from the first, it no longer owes. */
  readonly #settled = new Map<Member, number>();
  #read = 0;

  constructor({ cluster, members }: NodeSubject, ledger: Ledger) {
    this.#cluster = cluster;
    this.#ledger = ledger;
    this.#members = members;
  }

  get owing(): Member[] {
    return this.#members.filter((member) => member.hasDied || (member.scope && !member.isClient));
  }

  readonly isViolated = (): boolean => {
    const { acceptances } = this.#cluster;
    while (!this.violation && this.#read < acceptances.length)
      this.violation = this.#judge(acceptances[this.#read++]!);
    return this.violation !== undefined;
  };

  readonly has = (member: Member, id: Tx['id']): boolean => this.#accepted.get(member)?.has(id) ?? false;

  oldestMissing(): Submission | undefined {
    const { submissions } = this.#ledger;
    let oldest = submissions.length;
    for (const member of this.owing) {
      let next = this.#settled.get(member) ?? 0;
      while (
        next < submissions.length &&
        (!submissions[next]!.isValid || this.has(member, submissions[next]!.tx.id))
      )
        next++;
      this.#settled.set(member, next);
      oldest = Math.min(oldest, next);
    }
    return submissions[oldest];
  }

  #judge(acceptance: Acceptance): Verdict | undefined {
    const { member, id, index, boot, time } = acceptance;
    if (member.isClient || !this.#members.includes(member)) return undefined;
    const accepted = this.#accepted.get(member) ?? new Map<Tx['id'], Acceptance>();
    const earlier = accepted.get(id);
    this.#accepted.set(member, accepted.set(id, acceptance));
    const submission = this.#ledger.find(id);
    const isReplay = earlier?.index === index && earlier.boot < boot;
    if (submission?.isValid && (!earlier || isReplay)) return undefined;
    const [tx, node, when] = [printable(String(id)), printable(member.name), formatDuration(time)];
    if (!submission)
      return failed(
        'unknown',
        `${tx} is unknown (it was never submitted), but ${node} accepted it at ${when}`,
      );
    if (!earlier) return failed('invalid', `${tx} is invalid, but ${node} accepted it at ${when}`);
    const first = `at index ${earlier.index} (${formatDuration(earlier.time)})`;
    return failed('doubled', `${tx} was accepted twice by ${node}: ${first} and at index ${index} (${when})`);
  }
}

/**
 * A doubled, invalid or unknown transaction fails at once. Each valid one is owed `within` ms after the
 * faults end, or after its submission if that is later. So that endless load has an end, those
 * submitted after the first of these deadlines aren't owed.
 */
export async function checkAcceptance(subject: NodeSubject, within: number): Promise<Verdict> {
  const world = worldOf(subject);
  const { kernel, cluster, injector } = world;
  const ledger = ledgerOf(world);
  const audit = new Audit(subject, ledger);
  const start = kernel.now;
  const cutoff = cluster.deadline(within);
  const oldestOwed = (): Submission | undefined => {
    const oldest = audit.oldestMissing();
    return oldest && oldest.time <= cutoff() ? oldest : undefined;
  };
  const isDecided = (): boolean => audit.isViolated() || (ledger.submissions.length > 0 && !oldestOwed());
  const deadline = (): number => Math.max(cutoff(), (oldestOwed()?.time ?? 0) + within);

  await outlastFaults(injector, audit.isViolated);
  do {
    const outcome = await kernel.waits.until(isDecided, deadline);
    if (ledger.submissions.length === 0 && !audit.isViolated())
      return nothingToCheck(
        'No transaction was submitted, so there is nothing to check. Use sim.txs.submit().',
      );
    if (outcome !== 'met') {
      const owed = ledger.submissions.filter(({ time, isValid }) => isValid && time <= cutoff());
      const lines = describeMissing(
        owed.map(({ tx }) => tx.id),
        audit.owing,
        audit.has,
      );
      if (lines.length > 0) lines[0] += ` (${describeWait(cluster, start, within)})`;
      return failed('missing', lines.join('\n') + describeIdle(outcome) + describeDeaths(subject.members));
    }
    // A duplicate may be on its way still, or wait for a retry's timer.
    await finishPendingWork(kernel, cutoff(), audit.isViolated);
  } while (!audit.isViolated() && (oldestOwed() || (kernel.now < cutoff() && isLoadPending(cluster))));

  if (audit.violation) return audit.violation;
  const nodes = audit.owing.length;
  if (nodes === 0) return nothingToCheck('No node is up, so none owes anything.');
  const txs = plural(ledger.submissions.filter(({ isValid }) => isValid).length, 'valid transaction');
  return passed(`Each of ${plural(nodes, 'node')} accepted all of ${txs} exactly once.`);
}
