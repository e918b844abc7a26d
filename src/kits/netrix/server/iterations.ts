// One call of `server.run`: wait until all are ready, run the body, restart all, and again.

import path from 'node:path';
import { machineRunIn } from '../../monitors/machines/checker';
import type { Cluster } from '../../../sim/cluster/cluster';
import { INSTALL } from '../../../sim/faults/injector';
import type { Failure } from '../../../sim/kernel/failure';
import { describeMachines } from '../../../report/machines';
import { successState } from '../../monitors/machines/graph';
import type { MachineRun } from '../../monitors/machines/machine-run';
import { PAGE_FILE } from '../../../report/recording/format';
import { seedOfRun } from '../../../search/cases';
import { shortPath } from '../../../search/messages/command';
import { maskedEventsOf, maskOf } from '../../../search/messages/masked';
import { describeLastEvents } from '../../../search/messages/events';
import { errorWithStackOf } from '../../../search/messages/report';
import { recordsPasses } from '../../../search/settings';
import { currentHarness } from '../../../sim/run/harness';
import { describeNeverTrue } from '../../../sim/run/properties';
import { Simulation } from '../../simulation';
import type { World } from '../../../sim/run/world';
import { errorAt, toError } from '../../../support/errors';
import { formatDuration, formatNumber, plural, printable } from '../../../support/text';
import type { NetrixRunOptions } from '../options';
import { before, deadlineAt } from '../real-time';
import { IterationStore } from './iteration-store';
import { RealRun } from './real-run';
import type { TrafficRouter } from './traffic-router';

/** Sets up one iteration. Replicas' traffic waits until its first `await`. */
export type NetrixBody = (sim: Simulation, iteration: number) => unknown;

/** What a call of `server.run` that passed has done. */
export interface NetrixResult {
  /** How many iterations ran. */
  readonly iterations: number;
  /** With `record: 'all'`, the folder of each iteration. */
  readonly recordings: string[];
}

const DEFAULT_WITHIN = 10_000;
/** Shares of the test's remaining time, so that it is this code that says who was waited for. */
const RUN_SHARE = 0.8;
const RESTART_SHARE = 0.9;

/** Netrix's own verdict: the machine must end in a flagged state. One with no way out ends the wait. */
async function judge(machine: MachineRun, cluster: Cluster, within: number): Promise<void> {
  const { kernel } = cluster;
  const { graph } = machine.start();
  await kernel.waits.until(() => graph.ensure(machine.state).edges.length === 0, cluster.deadline(within));
  if (graph.namesOf(machine.state).includes(successState)) return;
  const ended = `${graph.title} ended in ${printable(machine.state)} at ${formatDuration(kernel.now)}`;
  const error = errorAt(graph.origin, `${ended}, which isn't a success.\n${machine.describe()}`);
  kernel.fail({ kind: 'matcher', error });
}

export class Iterations {
  readonly #router: TrafficRouter;
  readonly #options: NetrixRunOptions;
  readonly #body: NetrixBody;
  readonly #origin: Error;
  readonly #store = new IterationStore();
  readonly #runEnd = deadlineAt(RUN_SHARE);
  readonly #restartEnd = deadlineAt(RESTART_SHARE);

  constructor(router: TrafficRouter, options: NetrixRunOptions, body: NetrixBody, origin: Error) {
    this.#router = router;
    this.#options = options;
    this.#body = body;
    this.#origin = origin;
  }

  async run(): Promise<NetrixResult> {
    const { iterations = 1, record } = this.#options;
    const recordsAll = record ? record === 'all' : recordsPasses(currentHarness()?.environmentOptions);
    const recordings: string[] = [];
    const sometimes = new Map<string, boolean>();
    let hasTraffic = false;
    if (this.#router.attend()) this.#refuse(await this.#restart());
    for (let iteration = 1; iteration <= iterations; iteration++) {
      const run = await this.#iterate(iteration);
      if (recordsAll) recordings.push(this.#store.save(run.world, iteration));
      for (const [name, held] of run.world.properties.sometimes)
        sometimes.set(name, held || !!sometimes.get(name));
      hasTraffic ||= run.hasTraffic;
    }
    const neverTrue = describeNeverTrue(sometimes, `in ${plural(iterations, 'iteration')}`);
    if (neverTrue !== undefined) this.#refuse([neverTrue]);
    if (!hasTraffic) {
      this.#refuse([
        'No replica posted a message or an event before the body returned, so nothing was checked. ' +
          'Await a matcher in the body, or return a property machine.',
      ]);
    }
    this.#store.forgetFailure();
    return { iterations, recordings };
  }

  async #iterate(iteration: number): Promise<RealRun> {
    const { registry, settings } = this.#router;
    await registry.untilReady(this.#runEnd).catch((error) => this.#refuse([toError(error).message]));
    const { seed = currentHarness()?.seed ?? 0, timeouts } = this.#options;
    const setup = { seed: seedOfRun(seed, iteration), codec: settings.codec, timeouts, isUnattended: false };
    const run = (this.#router.run = new RealRun(registry, setup));
    const { kernel } = run.world;
    const ended = run.perform(() => run.enter(() => this.#play(run, iteration)));
    this.#router.connect(run);
    await before(this.#runEnd, ended, () => kernel.fail(this.#outOfTime()));
    const { notes } = run;
    registry.forgetRefusals();
    // So that the body's own clean-up runs.
    if (kernel.failure) kernel.waits.interrupt(kernel.failure.error);
    const problems = await this.#restart();
    if (kernel.failure) throw this.#report(run.world, kernel.failure, iteration, [...notes, ...problems]);
    this.#refuse(problems);
    return run;
  }

  async #play(run: RealRun, iteration: number): Promise<void> {
    const { world } = run;
    const { kernel, injector } = world;
    this.#options.strategy?.[INSTALL](injector);
    const subject = await this.#body(new Simulation(() => world), iteration);
    run.endBody();
    const machine = machineRunIn({ subject, world: () => world });
    if (machine) await judge(machine, world.cluster, this.#options.within ?? DEFAULT_WITHIN);
    if (kernel.isClosed) return;
    run.freeze();
    await run.conclude({ standsAlone: false });
    // After a failure the restart has begun, and its directive must not be cancelled.
    if (kernel.failure) return;
    await Promise.all([...this.#router.registry.peers.values()].map(({ queue }) => queue.cancel()));
  }

  #restart(): Promise<string[]> {
    const late = (): string[] => [
      "The test's time ran out before every replica had answered RESTART.",
      ...this.#router.registry.notes,
    ];
    return before(this.#restartEnd, this.#router.restart(), late);
  }

  #outOfTime(): Failure {
    const message =
      "The run was stopped just short of the test's time limit. With real replicas, `within` is real time: " +
      'shorten it, or give the test more time.';
    return { kind: 'timeout', error: errorAt(this.#origin, message) };
  }

  #refuse(problems: readonly string[]): void {
    if (problems.length > 0) throw errorAt(this.#origin, problems.join('\n'));
  }

  #report(world: World, { error, kind }: Failure, iteration: number, notes: readonly string[]): Error {
    const mask = maskOf(world);
    const of = formatNumber(this.#options.iterations ?? 1);
    const lines = [
      mask.text(error.message.trimEnd()),
      ...new Set(notes),
      '',
      `Failed in iteration ${formatNumber(iteration)} of ${of}. Real replicas aren't deterministic, so it can't be replayed.`,
      ...mask.value(describeMachines(world.cluster)),
      ...describeLastEvents(maskedEventsOf(world, mask)),
    ];
    let recording: string | undefined;
    try {
      recording = this.#store.save(world, iteration);
      lines.push(`Diagram:  ${printable(path.posix.join(shortPath(recording), PAGE_FILE))}`);
    } catch (unsaved) {
      lines.push(`The recording couldn't be saved: ${printable(toError(unsaved).message)}`);
    }
    const report = errorWithStackOf(kind === 'uncaught' ? this.#origin : error, lines.join('\n'));
    return Object.assign(report, { recording });
  }
}
