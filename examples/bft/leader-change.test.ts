// The hardest leader change: the new leader hears of locks on two different blocks. Only the later one can
// have been committed, so it must propose that one. It takes two rounds in a row that each fail half way.

import {
  actions,
  clientLoad,
  conditions,
  failState,
  filter,
  propertyMachine,
  scenario,
  sim,
  successState,
} from 'jest-faultline';
import { startChain } from './chain';
import type { Position, Proposal, RoundChange } from './messages';
import { Replica } from './replica';
import { faults, runChain } from './scenario';

const { messageFrom, messageSend, messageTo, not } = conditions;

const locksIn = (reports: Record<string, RoundChange>) =>
  Object.values(reports)
    .flatMap(({ lock }) => lock ?? [])
    .sort((a, b) => a.round - b.round);

const sentIn = (round: number, type: string) =>
  messageSend(type).and<Position>(({ payload }) => payload.height === 1 && payload.round === round);

const leaderChange = propertyMachine('the later lock wins', (start) => {
  const amidRivalLocks = messageSend('propose').and<Proposal>(
    ({ payload }) => new Set(locksIn(payload.reports).map(({ block }) => block.id)).size > 1,
  );
  const proposesAnother = conditions.when<Proposal>(
    ({ payload }) => payload.block.id !== locksIn(payload.reports).at(-1)?.block.id,
  );
  start.on(amidRivalLocks.and(proposesAnother), failState);
  start.on(amidRivalLocks, 'contested').on(({ kind }) => kind === 'accept', successState);
});

function scripted(Kind: typeof Replica) {
  return scenario({ runs: 20, seed: 1 }, async () => {
    startChain({ Replica: Kind });
    clientLoad({ total: 1 });
    const holdBack = actions.store('late');
    const script = [
      // Once the leader has chosen, all that was held back arrives, and must do no harm.
      filter(leaderChange.inState('contested'), actions.deliverAll('late')),
      // Round 0: only d sees a's block prepared, and locks it.
      filter(sentIn(0, 'prepare').and(not(messageTo('d'))), holdBack),
      // Round 1: b doesn't hear of that lock, and proposes another block, which only c locks.
      filter(sentIn(1, 'roundChange').and(messageFrom('d')), holdBack),
      filter(sentIn(1, 'prepare').and(not(messageTo('c'))), holdBack),
      // Round 2: without a's report, c's quorum includes d, and so both locks.
      filter(sentIn(2, 'roundChange').and(messageFrom('a')), holdBack),
    ];
    for (const step of script) sim.faults.add(step);

    await expect(leaderChange).toReachStateEventually(successState);
    await expect(sim).toHaveAcceptedAllTxs();
  });
}

test('a leader that hears of two locks proposes the later one', () => expect(scripted(Replica)).toHold());

test('the script catches a leader that keeps to the first lock', async () => {
  class FirstLockWins extends Replica {
    protected override latestLock(reports: Record<string, RoundChange>) {
      return locksIn(reports)[0];
    }
  }
  const { error } = await scripted(FirstLockWins).run({ seed: 1 });
  expect(error?.message).toMatch(/"the later lock wins".*failState/);
});

test('generated faults never make a leader pick the wrong lock', async () => {
  let reached = 0;
  const search = scenario({ faults, runs: process.env.LONG_TESTS ? 100 : 10, seed: 1 }, async () => {
    const monitor = sim.monitor(leaderChange);
    await runChain();
    if (monitor.path.length > 0) reached++;
  });
  const { failure, runs } = await search.check();

  if (process.env.FAULTLINE_RUNS) console.info(`${reached} of ${runs} runs got there`);
  expect(failure?.report).toBeUndefined();
});
