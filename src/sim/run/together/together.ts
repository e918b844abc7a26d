// `sim.together`: runs actions in rounds, each on a client of its own, and keeps what came of them for the matchers.

import type { Node } from '../../cluster/node';
import type { Injector } from '../../faults/injector';
import type { Rounds } from '../../faults/types';
import { checkOpen } from '../../kernel/clock';
import { failureFrom } from '../../kernel/failure';
import { errorAt, isTestFailure, toError, UsageError } from '../../../support/errors';
import { formatSpan, show } from '../../../support/text';
import { checkName, checkRunnable, isList, refuse } from '../../../support/validate';
import { namingWait } from '../abandoned-waits';
import { hasOwnMaxTime, outlastFaults, TIME_FOR_CLIENTS } from '../run-end';
import type { Unchecked } from '../unchecked';
import { DEFAULT_WITHIN } from '../until';
import { varyPace } from './pace';
import { awaitQuiet, awaitRest, sleep } from './rest';
import { drawRounds, roundsWith } from './rounds';
import { Statuses } from './statuses';
import { describeWaiting, trafficOf } from './waiting';

/**
 * A request, or a request with its retries. It resolves with what its user was told, and rejects if its user
 * can't know what happened. It gets the client that it runs on.
 */
export type UserAction = (client: Node) => unknown;

/** How one try of an action settled. `serverError` is set if it resolved, though its last HTTP status was a 5xx. */
export type Attempt = PromiseSettledResult<unknown> & { readonly serverError?: number };

/** An action that a run has started. */
export interface PlayedAction {
  readonly name: string;
  /** Which of the run's calls of `together` it belongs to. */
  readonly call: number;
  /** Runs it once more, on its client. It never rejects. */
  readonly attempt: () => Promise<Attempt>;
  readonly startedAt: number;
  endedAt?: number;
  result?: Attempt;
}

/** What the matcher that judges a run asks of its actions. */
export interface Judging {
  readonly within: number;
  /** Throws if there are too many. */
  readonly checkCount?: (count: number) => void;
  /** An action that is still under way `within` after the faults counts as rejected, and the run goes on. */
  readonly givesUp?: boolean;
  /** Awaited before each round. */
  readonly beforeRound?: (index: number) => Promise<unknown>;
}

const rejected = (message: string): PromiseRejectedResult => ({
  status: 'rejected',
  reason: new Error(message),
});

/** An action that returns a 5xx hasn't told its user what happened, any more than one that throws it. */
export function rejectingServerError(attempt: Attempt): PromiseSettledResult<unknown> {
  return attempt.serverError ? rejected(`HTTP status ${attempt.serverError}`) : attempt;
}

/** The actions of one run. */
export class Together {
  /** From the run's case. Without them, its seed decides. */
  given: Rounds | undefined;
  judging: Judging | undefined;
  readonly rounds: Rounds[number][] = [];
  readonly actions: PlayedAction[] = [];
  /** What its calls resolved with. */
  readonly answers: object[] = [];
  /** Where the first call was made. */
  origin: Error | undefined;
  /** False if the last call's time ran out first. */
  cameToRest = false;
  #calls = 0;
  #statuses: Statuses | undefined;

  constructor(
    private readonly injector: Injector,
    private readonly unchecked: Unchecked,
  ) {}

  /** Whether a fault has had an effect. */
  get hasMetFault(): boolean {
    return this.injector.effects.counts.size > 0;
  }

  run(actions: Readonly<Record<string, UserAction>>): Promise<Record<string, PromiseSettledResult<unknown>>> {
    const { cluster } = this.injector;
    checkOpen(cluster.kernel);
    if (typeof actions !== 'object' || actions === null || isList(actions) || Symbol.iterator in actions)
      refuse('The argument of sim.together()', 'an object such as { ann: () => …, bob: () => … }', actions);
    const entries = Object.entries(actions);
    for (const [name, action] of entries) {
      checkRunnable(`Action ${show(checkName("An action's name", name))}`, action);
      if (!cluster.find(name)) continue;
      throw new UsageError(
        `The name ${show(name)} is taken: there is already a node of that name. sim.together() makes a client ` +
          'for each action, and passes it as the argument.',
      );
    }
    this.judging?.checkCount?.(this.actions.length + entries.length);
    const origin = new Error();
    this.origin ??= origin;
    const attempts = new Map(entries.map(([name, action]) => [name, this.#attemptOf(name, action)]));
    return this.#play(attempts, this.#calls++, origin).catch(namingWait('sim.together()', origin));
  }

  #attemptOf(name: string, action: UserAction): PlayedAction['attempt'] {
    const { cluster } = this.injector;
    const client = cluster.add(name, () => undefined, true);
    const statuses = (this.#statuses ??= new Statuses(cluster));
    return async () => {
      try {
        const value = await client.run(async () => await action(client));
        return { status: 'fulfilled', value, serverError: statuses.takeServerError(name) };
      } catch (reason) {
        statuses.takeServerError(name);
        if (isTestFailure(reason)) cluster.kernel.fail(failureFrom(reason));
        const error = toError(reason);
        if (error.name === 'ReferenceError')
          this.unchecked.addIfAlways(
            `slip in ${name}`,
            `Action ${show(name)} always throws ${String(error)}`,
          );
        return { status: 'rejected', reason };
      }
    };
  }

  async #play(
    attempts: ReadonlyMap<string, PlayedAction['attempt']>,
    call: number,
    origin: Error,
  ): Promise<Record<string, PromiseSettledResult<unknown>>> {
    const { injector, given, judging } = this;
    const { cluster, gate } = injector;
    const names = [...attempts.keys()];
    const rounds = roundsWith(given ?? drawRounds(cluster.kernel, names), (name) => attempts.has(name));
    for (const [index, round] of rounds.entries()) {
      if (index > 0) await awaitQuiet(cluster);
      await judging?.beforeRound?.(this.rounds.length);
      this.rounds.push(round);
      await this.#playRound(round, attempts, call, origin);
    }
    // What a server does after it has answered meets faults too.
    await outlastFaults(injector);
    gate.close();
    await gate.outlast();
    this.cameToRest = await awaitRest(cluster, judging?.within ?? DEFAULT_WITHIN);
    const resultOf = (name: string): PromiseSettledResult<unknown> => {
      const played = this.actions.find((action) => action.name === name);
      if (played?.result?.status === 'fulfilled') return { status: 'fulfilled', value: played.result.value };
      return played?.result ?? rejected(`Action ${show(name)} ${played ? 'never settled' : 'was left out'}.`);
    };
    const answer = Object.fromEntries(names.map((name) => [name, resultOf(name)]));
    this.answers.push(answer);
    return answer;
  }

  async #playRound(
    round: Rounds[number],
    attempts: ReadonlyMap<string, PlayedAction['attempt']>,
    call: number,
    origin: Error,
  ): Promise<void> {
    const { cluster } = this.injector;
    const { kernel } = cluster;
    const { judging } = this;
    const starts = Object.entries(round).sort(([, a], [, b]) => a - b);
    const stopPacing = starts.length > 1 ? varyPace(cluster) : undefined;
    const [start, traffic] = [kernel.now, trafficOf(cluster)];
    const started: PlayedAction[] = [];
    for (const [name, delay] of starts) {
      await sleep(kernel, start + delay - kernel.now);
      const action: PlayedAction = { name, call, attempt: attempts.get(name)!, startedAt: kernel.now };
      started.push(action);
      this.actions.push(action);
      void action.attempt().then((result) => Object.assign(action, { result, endedAt: kernel.now }));
    }
    const deadline = judging?.givesUp
      ? cluster.deadline(judging.within)
      : cluster.lastDeadline(TIME_FOR_CLIENTS);
    const hasLimit = hasOwnMaxTime(kernel) && !judging?.givesUp;
    await kernel.waits.until(
      () => started.every(({ result }) => result),
      hasLimit ? () => kernel.limits.maxTime : deadline,
    );
    stopPacing?.();
    const stuck = started.find(({ result }) => !result);
    if (!stuck || judging?.givesUp) return;
    const waited = formatSpan(kernel.now - Math.max(start, cluster.faultsEndAt));
    const lines = [
      `Action ${show(stuck.name)} never settled, though it had ${waited} without faults.`,
      ...(await describeWaiting(cluster, cluster.named(stuck.name), traffic)),
      'An action that can get no answer should time out, and reject.',
    ];
    const error = errorAt(origin, lines.join('\n'));
    kernel.fail({ kind: judging ? 'matcher' : 'unchecked', identity: 'unsettled action', error });
    throw error;
  }
}
