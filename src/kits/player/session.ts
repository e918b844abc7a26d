// One run of a scenario, kept in step with a recording and held still between steps.

import type { Fault } from '../../sim/faults/types';
import { type Failure, failureFrom } from '../../sim/kernel/failure';
import type { RecordedAction, Recording } from '../../report/recording/types';
import { runCase } from '../../search/run-case';
import type { Case, Definition } from '../../search/types';
import { currentHarness } from '../../sim/run/harness';
import type { World } from '../../sim/run/world';
import { drained } from '../../support/real';
import { Feeder } from './feeder';
import { Script } from './script';
import type { Unmasked } from './unmask';
import { faultListOf, scheduleIn } from '../../search/schedule/fault-list';

const CLOSED: Failure = { kind: 'usage', error: new Error('The player is closed.') };
/** The verdicts of the test's own code. They may be wrong about nodes that are left out. */
const VERDICTS: readonly string[] = ['assertion', 'invariant', 'matcher'];

/** An aimed fault waits for what the live nodes do. Where it struck is in the recording. */
function withoutAim(fault: Fault): Fault {
  if (!('aim' in fault) || !fault.aim) return fault;
  const end = fault.at + fault.aim.within + (fault.duration ?? 0);
  return { kind: 'none', by: fault.by, until: Math.max(end, fault.until ?? 0) };
}

export class Session {
  readonly script: Script;
  /** Set before the constructor returns. */
  world!: World;
  readonly #only: string | undefined;
  /** The `LastSequence` of each played node that still runs, latest first. */
  readonly #ends: RecordedAction[];
  readonly #ended: Promise<unknown>;
  #hasArrived: () => boolean = () => true;
  #onHeld: (() => void) | undefined;
  #release: (() => void) | undefined;

  constructor(
    definition: Definition,
    given: Case,
    recording: Recording,
    unmasked: Unmasked,
    only: string | undefined,
  ) {
    this.#only = only;
    this.script = new Script(unmasked, (node) => this.isPlayed(node));
    this.#ends = recording.actions
      .filter(({ actionType, node }) => actionType === 'LastSequence' && this.isPlayed(node))
      .sort((a, b) => b.sequence - a.sequence);
    const body: Definition['body'] = async (sim, input) => {
      try {
        await definition.body(sim, input);
      } catch (error) {
        this.world.kernel.fail(failureFrom(error));
      }
      // The recording says when the run ends.
      await new Promise(() => undefined);
    };
    this.#ended = runCase(
      { ...definition, body, strategy: undefined, maxEvents: Number.MAX_SAFE_INTEGER },
      { ...given, ...scheduleIn(faultListOf(given).map(withoutAim)) },
      { isDetailed: true, echoesConsole: true, prepare: (world) => this.#attachTo(world) },
    );
    currentHarness()?.onEnd(() => void this.close());
  }

  get isOver(): boolean {
    return !this.script.next || this.world.kernel.failure !== undefined;
  }

  /** What ended the run, if not the player itself. */
  get failure(): Failure | undefined {
    const { failure } = this.world.kernel;
    return failure === CLOSED ? undefined : failure;
  }

  isPlayed(node: string | undefined): boolean {
    return node !== undefined && (this.#only ?? node) === node;
  }

  /** Runs until `hasArrived`, which is asked between tasks, or to the end. Rejects on misuse. */
  async runUntil(hasArrived: () => boolean): Promise<void> {
    this.#hasArrived = hasArrived;
    const held = new Promise<void>((resolve) => (this.#onHeld = resolve));
    this.#release?.();
    this.#release = undefined;
    await Promise.race([held, this.#ended]);
    // Code that the last task woke runs on until it waits again.
    await drained();
    const { failure } = this;
    if (failure?.kind === 'usage' || failure?.kind === 'unsupported') throw failure.error;
  }

  async close(): Promise<void> {
    this.world.kernel.fail(CLOSED);
    await this.#ended;
  }

  #attachTo(world: World): void {
    const { kernel, cluster } = (this.world = world);
    const feeder = new Feeder(cluster, this.script);
    cluster.soloNode = this.#only;
    kernel.interceptFailures(
      ({ kind }) => VERDICTS.includes(kind) && (this.#only !== undefined || !!this.script.next),
    );
    kernel.trace.subscribe((event) => this.script.match(event));
    kernel.observe(() => {
      this.#stopFinishedNodes();
      if (this.script.next && !this.#hasArrived()) return feeder.prepare();
      this.#release ??= kernel.hold();
      this.#onHeld?.();
    });
  }

  #stopFinishedNodes(): void {
    const position = this.script.next?.seq ?? Infinity;
    while ((this.#ends.at(-1)?.sequence ?? Infinity) < position) {
      this.world.cluster.find(this.#ends.pop()!.node)?.scope?.pause();
    }
  }
}
