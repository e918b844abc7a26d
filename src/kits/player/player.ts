import type { Node } from '../../sim/cluster/node';
import { decode } from '../../report/recording/decode';
import { encode, hashOfValue } from '../../report/recording/encode';
import { isOmitted } from '../../sim/kernel/events';
import { isMaskedFormOf } from '../../report/masking/masker';
import { readRecording } from '../../report/recording/read';
import type { RecordedEvent, Recording } from '../../report/recording/types';
import { caseOf, finalStateOf } from '../../search/replay/recorded';
import { Scenario } from '../../search/scenario';
import { UsageError } from '../../support/errors';
import { checkCount, checkOptions, refuse, refuseUnknown } from '../../support/validate';
import { Session } from './session';
import { unmask } from './unmask';

/** Settings of {@link play}. */
export interface PlayOptions {
  /** The one node whose code runs. The others only show their recorded states and acceptances. Default: all run. */
  only?: string;
}

/** A node whose final state isn't the recorded one. */
export interface StateDifference {
  /** The node's name. */
  readonly node: string;
  /** Its final state in the recording. */
  readonly recorded: unknown;
  /** Its final state in this play. */
  readonly played: unknown;
}

/** How a play compares with its recording. */
export interface PlayResult {
  /** Each played node did what was recorded, and ended in the recorded state. */
  readonly matches: boolean;
  /** The final state of each played node, as a recording would keep it. */
  readonly states: Record<string, unknown>;
  /** The played nodes whose final state is not the recorded one. */
  readonly differences: StateDifference[];
  /** Where a node first did something else than it was recorded to do, in words. */
  readonly departure?: string;
  /** What ended the play: an error from a node, or the invariant or assertion that the recording ends in. */
  readonly error?: Error;
}

/** Feeds a recording to fresh nodes. Time stands still between its calls. Get one from {@link play}. */
export class Player {
  /** What is being played. */
  readonly recording: Recording;
  readonly #session: Session;
  #isBusy = false;

  /** @internal */
  constructor(recording: Recording, session: Session) {
    this.recording = recording;
    this.#session = session;
  }

  /** The recorded event that the next step starts with; `undefined` at the end. */
  get next(): RecordedEvent | undefined {
    return this.#session.isOver ? undefined : this.#session.script.next;
  }

  /** Virtual milliseconds since the run began. */
  get time(): number {
    return this.#session.world.kernel.now;
  }

  /** A node as it is now, to look at its `state` and `isUp`. */
  node<State = unknown>(name: string): Node<State> {
    const { cluster } = this.#session.world;
    return cluster.nodeOf(cluster.named(name, 'player.node()')) as Node<State>;
  }

  /** Plays one delivery, timer or fault, with all that it sets off. Returns its event; `undefined` at the end. */
  async step(): Promise<RecordedEvent | undefined> {
    const { next } = this;
    await this.#runUntil(() => this.next !== next);
    return next;
  }

  /** Steps until the event with this `seq` has happened, or until `condition` is true. False if it never is. */
  async stepUntil(goal: number | (() => unknown)): Promise<boolean> {
    if (typeof goal === 'function') {
      while (!goal()) if (!(await this.step())) return false;
      return true;
    }
    checkCount('The goal of player.stepUntil(), if it is no function,', goal);
    const { script } = this.#session;
    const isPast = (): boolean => (script.next?.seq ?? this.recording.eventCount) > goal;
    await this.#runUntil(isPast);
    return isPast();
  }

  /** Plays the rest, closes the player and compares the final states with the recorded ones. */
  async finish(): Promise<PlayResult> {
    const session = this.#session;
    await this.#runUntil(() => false);
    await session.close();
    const ends = this.recording.actions
      .filter(({ actionType, node }) => actionType === 'LastSequence' && session.isPlayed(node))
      .map(({ node, state }) => {
        const live = session.world.cluster.find(node)?.state.value;
        return { node, recorded: state, played: decode(encode(finalStateOf(live))) };
      });
    const differences = ends.filter(
      ({ recorded, played }) =>
        hashOfValue(recorded) !== hashOfValue(played) &&
        !(this.recording.isMasked && isMaskedFormOf(recorded, played)),
    );
    const { departure, next } = session.script;
    return {
      matches: differences.length === 0 && departure === undefined && next === undefined,
      states: Object.fromEntries(ends.map(({ node, played }) => [node, played])),
      differences,
      ...(departure !== undefined && { departure }),
      ...(session.failure && { error: session.failure.error }),
    };
  }

  /** Ends the play where it is. The end of the test does so too. */
  close(): Promise<void> {
    return this.#session.close();
  }

  async #runUntil(hasArrived: () => boolean): Promise<void> {
    if (this.#isBusy) throw new UsageError('The player is in the middle of a step. Is an await missing?');
    this.#isBusy = true;
    try {
      await this.#session.runUntil(hasArrived);
    } finally {
      this.#isBusy = false;
    }
  }
}

function checkPlayable({ events, nodes }: Recording): void {
  const refuseBecause = (reason: string): never => {
    throw new UsageError(
      `This recording can't be played: ${reason}. FAULTLINE_REPLAY can still run it again.`,
    );
  };
  if (nodes.length === 0) refuseBecause('it has no node');
  if (events[0]?.kind === 'omitted') refuseBecause('the run was too long for its first events to be kept');
  if (events.some(({ payload }) => isOmitted(payload))) refuseBecause('the run sent more data than is kept');
}

/**
 * Boots a scenario's nodes afresh with the network off, to feed them what a recording says they got.
 *
 * @example
 * const player = await play(cluster, '.faultline/one-leader-a-term-5d1c09aa', { only: 'b' });
 * await player.stepUntil(() => player.node<Status>('b').state.role === 'leader');
 * expect((await player.finish()).matches).toBe(true);
 */
export async function play<Input>(
  scenario: Scenario<Input>,
  folder: string,
  options: PlayOptions = {},
): Promise<Player> {
  if (!(scenario instanceof Scenario)) refuse('The first argument of play()', 'a scenario', scenario);
  checkOptions('play()', options, ['only']);
  const { only } = options;
  const definition = Scenario.definitionOf(scenario);
  const recording = readRecording(folder);
  const given = caseOf(definition, recording);
  checkPlayable(recording);
  if (only !== undefined && !recording.nodes.includes(only))
    refuseUnknown('node', only, recording.nodes, 'the option `only`');
  const unmasked = await unmask(definition, given, recording, only);
  const session = new Session(definition, given, recording, unmasked, only);
  await session.runUntil(() => true);
  return new Player(recording, session);
}
