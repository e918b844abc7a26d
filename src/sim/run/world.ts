import { Cluster } from '../cluster/cluster';
import { Faults } from '../faults/controls';
import { Injector } from '../faults/injector';
import { type Clock, clockOf, type Queue, queueOf } from '../kernel/clock';
import { Kernel } from '../kernel/kernel';
import { checkLimits, LIMIT_OPTIONS, type Limits } from '../kernel/limits';
import { type Context, contexts } from '../kernel/scope';
import { UsageError } from '../../support/errors';
import { checkBoolean, checkDate, checkRange, type Range } from '../../support/validate';
import { currentHarness, type PendingMatchers } from './harness';
import { Properties } from './properties';
import { Together } from './together/together';
import { Unchecked } from './unchecked';

/** Settings of a simulation. */
export interface SimOptions extends Partial<Limits> {
  /** How long a message travels. Default: [1, 10]. */
  latency?: Range;
  /** The wall clock at the start: a Date or epoch milliseconds. Default: 1 January 2025, 00:00 UTC. */
  now?: Date | number;
  /** Has no effect: a pass that would be empty always fails. */
  strict?: boolean;
  /** Leaves credentials unmasked in recordings and reports. Default: false. */
  keepCredentials?: boolean;
}

export const SIM_OPTIONS = ['latency', 'now', 'strict', 'keepCredentials', ...LIMIT_OPTIONS] as const;

export function checkSimOptions(options: SimOptions): void {
  if (options.latency !== undefined) checkRange('latency', options.latency);
  if (options.strict !== undefined) checkBoolean('strict', options.strict);
  if (options.keepCredentials !== undefined) checkBoolean('keepCredentials', options.keepCredentials);
  if (options.now !== undefined) checkDate('now', options.now);
  checkLimits(options);
}

/** The options that a project may set for all its tests, in Jest's `testEnvironmentOptions`. */
const PROJECT_OPTIONS = ['now', 'keepCredentials'] as const;
const DATE_AS_JSON = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;

/** Jest's other environments' options stand beside ours, so unknown ones are left alone. */
function projectOptionsIn(given: Readonly<Record<string, unknown>> = {}): SimOptions {
  const options: SimOptions = Object.fromEntries(PROJECT_OPTIONS.map((name) => [name, given[name]]));
  // JSON, in which settings may be written or reach a worker, turns a Date into text.
  const { now } = given;
  if (typeof now === 'string' && DATE_AS_JSON.test(now)) options.now = new Date(now);
  checkSimOptions(options);
  return options;
}

const worldsOnRealTime = new WeakMap<Context, World>();

/** What the layers above keep for a run. Each part is made on first use, by the file that knows its type. */
interface UpperParts {
  /** For events, by `seq`, the fields that only a recording has (search/messages/masked). */
  recordedFields?: object;
  /** Its events as they were last masked, which both the recording and the report need (the same file). */
  lastMasking?: object;
  /** For events, by `seq`, the user's line that caused each (search/messages/sites). */
  sites?: object;
  /** A scenario's own counts for `expect.assertions` (jest/expect). */
  assertionCounts?: object;
  /** Failed assertions that its code may have caught (jest/expect). */
  swallowedExpects?: object;
  /** What is behind `sim.service`, `sim.synchronizer` and `sim.txs` (kits). */
  services?: object;
  synchronizer?: object;
  ledger?: object;
}

/** All the parts of one simulation. Users see it through a `Simulation`. */
export class World {
  readonly kernel: Kernel;
  readonly cluster: Cluster;
  readonly injector: Injector;
  readonly properties: Properties;
  readonly together: Together;
  readonly unchecked = new Unchecked();
  /** Called once when the run is otherwise about to pass. Each may throw to fail it, or note what went unchecked. */
  readonly finalChecks: (() => void)[] = [];
  readonly pendingMatchers: PendingMatchers = new Set();
  /** Rejections in a scenario's own code that nobody has handled yet. Unset in a scripted test. */
  unhandledRejections: Map<unknown, unknown> | undefined;
  keepsCredentials = false;
  /** When the test's own code returned. */
  bodyEnd = Infinity;
  /** The start date of the recording that is being run again. It outranks the option `now`. */
  recordedNow: number | undefined;
  /** One count for all of its history recorders, so that their operations can be put together. */
  readonly historyMoments = { count: 0 };
  /** The property machines that watch it, in the order in which they started. */
  readonly machines: { toJSON(): unknown }[] = [];
  readonly upper: UpperParts = {};
  #clock: Clock | undefined;
  #queue: Queue | undefined;
  #faults: Faults | undefined;

  constructor(seed: number, isDetailed = false) {
    this.kernel = new Kernel(seed, isDetailed);
    this.cluster = new Cluster(this.kernel);
    this.injector = new Injector(this.cluster);
    this.properties = new Properties(this.kernel);
    this.together = new Together(this.injector, this.unchecked);
    this.kernel.world = this;
    this.configure(projectOptionsIn(currentHarness()?.environmentOptions));
  }

  static of(kernel: Kernel): World | undefined {
    return kernel.world as World | undefined;
  }

  /** The simulation that the running code is in. In a test that has none yet, this starts it. */
  static current(): World | undefined {
    const context = contexts.getStore();
    const known = context?.scope ? World.of(context.scope.kernel) : context && worldsOnRealTime.get(context);
    return known ?? currentHarness()?.liveWorld();
  }

  /** A context for code that stays on real time and real sockets, and whose `sim` is this world. */
  realTimeContext(): Context {
    const context = { scope: undefined, harness: currentHarness() };
    worldsOnRealTime.set(context, this);
    return context;
  }

  get clock(): Clock {
    return (this.#clock ??= clockOf(this.kernel));
  }

  get queue(): Queue {
    return (this.#queue ??= queueOf(this.kernel));
  }

  get faults(): Faults {
    return (this.#faults ??= new Faults(this.injector));
  }

  configure(options: SimOptions): void {
    if (options.latency !== undefined) this.cluster.network.latency = options.latency;
    const now = this.recordedNow ?? options.now?.valueOf() ?? this.kernel.startDate;
    if (now !== this.kernel.startDate && this.kernel.now > 0) {
      throw new UsageError(
        'now is the date at the start, so set it before any virtual time has passed. ' +
          "To move a node's date later on, use a clockSkew fault.",
      );
    }
    this.kernel.startDate = now;
    this.keepsCredentials = options.keepCredentials ?? this.keepsCredentials;
    for (const limit of LIMIT_OPTIONS)
      this.kernel.limits[limit] = options[limit] ?? this.kernel.limits[limit];
  }
}
