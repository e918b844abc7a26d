import { failureFrom } from '../kernel/failure';
import type { Kernel } from '../kernel/kernel';
import type { StoreInspector } from './inspector';
import type { Launch } from '../kernel/launch';
import type { RandomStream } from '../kernel/random';
import { type CrashCause, type CrashListener, currentScope, Scope } from '../kernel/scope';
import { checkDuration, checkOptions, checkRange, isThenable, type Range } from '../../support/validate';
import type { Envelope } from './envelope';
import { checkEnvironment, type Environment, launch } from './launch';
import { PublishedState } from './state';
import { Drive } from './storage/drive';

/** How slow a node is, in virtual milliseconds. */
export interface NodeDelays {
  /** Between calls of `node.onTick` listeners. Default: 500. */
  tick?: Range;
  /** The latency of what it sends. Default: the run's `latency`. */
  link?: Range;
  /** From taking up a message to handling it. It takes up one at a time. Default: 0. */
  processing?: Range;
  /** From handling a message to being ready for the next. Default: 0. */
  ready?: Range;
  /** For each disk operation. Default: [1, 5]. */
  persist?: Range;
}

/** Settings of one node. */
export interface NodeOptions {
  /** The node stays down for this long before its first boot. */
  startAfter?: number;
  /** How slow its ticks, links, message handling and disk are. */
  delays?: NodeDelays;
  /** What each boot's `process.env` has besides the test's variables. `undefined` takes a variable away. */
  env?: Readonly<Record<string, string | undefined>>;
}

export function checkNodeOptions(options: NodeOptions): void {
  checkOptions('a node', options, ['startAfter', 'delays', 'env']);
  if (options.env !== undefined) checkEnvironment(options.env);
  if (options.startAfter !== undefined) checkDuration('startAfter', options.startAfter);
  if (options.delays === undefined) return;
  checkOptions('delays', options.delays, ['tick', 'link', 'processing', 'ready', 'persist']);
  for (const [name, range] of Object.entries(options.delays)) {
    if (range !== undefined) checkRange(`delays.${name}`, range);
  }
}

export interface RemoteProcess {
  /** Takes over at the end of the wire, and calls `network.deliver` once the message has arrived. */
  deliver(envelope: Envelope): void;
}

/** A node as the simulator sees it: a machine that boots, crashes and pauses. Users hold a `Node`. */
export class Member {
  readonly kernel: Kernel;
  readonly name: string;
  readonly isClient: boolean;
  readonly delays: NodeDelays;
  readonly state = new PublishedState();
  /** The name of the protocol that its server speaks, if it is a store. */
  protocol: string | undefined;
  /** When it last needed a name server. */
  lastLookupAt: number | undefined;
  /** If it is a store: by client, when it last answered a log-in. */
  readonly welcomes = new Map<string, number>();
  /** If it is a store: ends the sessions of `client`, and says whether it had any. */
  endSessions: ((client: Member) => boolean) | undefined;
  /** Set if it is a store that checks can look into. */
  inspector: StoreInspector | undefined;
  /** The current boot; `undefined` while down. */
  scope: Scope | undefined;
  /** The process of its latest boot, which may have ended. */
  launch: Launch | undefined;
  /** Each time that its process has ended by itself. `cause` is in words that follow "its". */
  readonly exits: { readonly time: number; readonly cause: string }[] = [];
  /** The latest error that its handlers of uncaught errors and rejections took. */
  lastError: Error | undefined;
  /** Whether an earlier boot listened. */
  hadListened = false;
  /** Down because its process ended, though no fault or test told it to, and it was no job that had finished. */
  hasDied = false;
  bootCount = 0;
  /** Over all its boots and listeners. */
  tickCount = 0;
  /** False from a power cut until the next boot. Such a machine doesn't even refuse a connection. */
  hasPower = true;
  /** Called at each crash, after the boot's own listeners. Also while down: a machine can lose power after a kill. */
  readonly crashListeners = new Set<CrashListener>();
  /** True while the first call of the boot function runs, when its peers may not be declared yet. */
  isBeingDeclared = false;
  /** When the node has worked off the messages that it has taken up. */
  busyUntil = 0;
  /** Set if the node stands for a real process. */
  remote: RemoteProcess | undefined;
  /** Draws its delays, apart from the stream that its code draws from. */
  readonly timing: RandomStream;
  /** Apart from `timing`, so that ticks don't depend on which messages arrive. */
  readonly ticking: RandomStream;
  // One stream for all boots: a restarted process doesn't repeat its random numbers.
  readonly #random: RandomStream;
  readonly #boot: () => unknown;
  readonly #env: Environment | undefined;
  #clockOffset = 0;
  /** The skews that are in force, the latest last. */
  readonly #skews: { readonly offset: number }[] = [];
  #drive: Drive | undefined;

  constructor(kernel: Kernel, name: string, isClient: boolean, options: NodeOptions, boot: () => unknown) {
    this.kernel = kernel;
    this.name = name;
    this.isClient = isClient;
    this.delays = options.delays ?? {};
    this.#env = options.env && { ...options.env };
    this.timing = kernel.stream(`timing/${name}`);
    this.ticking = kernel.stream(`ticking/${name}`);
    this.#random = kernel.stream(`node/${name}`);
    this.#boot = boot;
  }

  get drive(): Drive {
    return (this.#drive ??= new Drive(this.kernel, this.name, this.delays.persist));
  }

  get isPaused(): boolean {
    return this.scope?.backlog !== undefined;
  }

  /**
   * The boot on whose behalf the running code may act. A continuation of a crashed boot can't be
   * cancelled if another node resolves its promise, but it gets no scope here, and so has no effects.
   */
  get actingScope(): Scope | undefined {
    return currentScope()?.isAlive === false || this.kernel.isClosed ? undefined : this.scope;
  }

  /** Whether the running code is alive and isn't this node's. */
  get isCalledFromOutside(): boolean {
    const caller = currentScope();
    return caller?.isActive === true && caller.node !== this.name;
  }

  /** The answer to a call that needs the node up: an error for the test, and silence for a dead boot. */
  refuseWhileDown(action: string): Promise<never> {
    if (!this.isCalledFromOutside) return new Promise(() => undefined);
    return Promise.reject(this.downError(`is down, so it can't ${action}`));
  }

  downError(what: string): Error {
    return Object.assign(new Error(`Node "${this.name}" ${what}.`), { code: 'ENODEDOWN' });
  }

  /** Rejects if the node crashes first. Otherwise an outside caller would wait for ever. */
  unlessCrashed<T>(work: PromiseLike<T>): Promise<T> {
    const outcome = new Promise<T>((resolve, reject) => {
      const stopWatching = this.scope?.onEnd(() => {
        // Nobody need be waiting: a crash is no error.
        outcome.catch(() => undefined);
        reject(this.downError('crashed before the call finished'));
      });
      void Promise.resolve(work).then(resolve, reject).then(stopWatching, stopWatching);
    });
    return outcome;
  }

  start(): void {
    if (this.scope) return;
    const { kernel, name } = this;
    // Made from the root, so that a boot inherits no async context from whoever restarts it.
    const scope = kernel.root.enter(() => new Scope(kernel, name, this.#random));
    scope.clockOffset = this.#clockOffset;
    this.hadListened ||= this.launch?.hasListened === true;
    this.launch = launch(scope, this.#env);
    this.scope = scope;
    this.hasPower = true;
    this.hasDied = false;
    this.busyUntil = 0;
    const { cause } = kernel.trace;
    kernel.trace.cause = kernel.trace.record(this.bootCount++ === 0 ? 'boot' : 'restart', name);
    this.isBeingDeclared = this.bootCount === 1;
    const fail = (error: unknown): void => {
      if (scope.isAlive) kernel.fail(failureFrom(error, name));
    };
    try {
      const result = scope.enter(() => this.#boot());
      if (isThenable(result)) result.then(undefined, fail);
      this.noticeState();
    } catch (error) {
      fail(error);
    }
    this.isBeingDeclared = false;
    kernel.trace.cause = cause;
  }

  /** Ends its timers and sockets and loses its memory. Its disk and accepted transactions stay. */
  crash(how?: CrashCause): void {
    const { scope } = this;
    if (how === 'power') this.hasPower = false;
    if (scope) {
      this.noticeState();
      this.scope = undefined;
      this.state.forget();
      this.kernel.trace.record('crash', this.name, how && { how });
      scope.end(how);
    }
    for (const listener of this.crashListeners) listener(how);
  }

  pause(): void {
    if (!this.scope || this.isPaused) return;
    this.kernel.trace.record('pause', this.name);
    this.scope.pause();
  }

  resume(): void {
    if (!this.isPaused) return;
    this.kernel.trace.record('resume', this.name);
    this.scope?.resume();
  }

  /** Sets how far its wall clock is ahead. The skew outlasts a crash. */
  skewClock(offset: number): void {
    this.#clockOffset = offset;
    if (this.scope) this.scope.clockOffset = offset;
    this.kernel.trace.record('fault', this.name, { type: 'clockSkew' }, offset);
  }

  /** Skews may overlap: the latest that is still in force sets the clock. Returns the way to end this one. */
  beginSkew(offset: number): () => void {
    const [skew, open] = [{ offset }, this.#skews];
    open.push(skew);
    this.skewClock(offset);
    return () => {
      const index = open.indexOf(skew);
      if (index === -1) return;
      open.splice(index, 1);
      if (index === open.length) this.skewClock(open.at(-1)?.offset ?? 0);
    };
  }

  /** Runs `fn` as the node, if it is up. An error from it fails the run and names the node. */
  runGuarded<A>(fn: (argument: A) => unknown, argument: A): void {
    try {
      this.scope?.enter(fn, argument);
    } catch (error) {
      this.kernel.fail(failureFrom(error, this.name));
    }
  }

  noticeState(): void {
    this.state.recordChange(this.kernel.trace, this.name);
  }
}
