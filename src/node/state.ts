// All that Node's simulated APIs keep for a run and for a boot. Each part is made on first use, by the file that its
// comment names. A part that is an instance of that file's class is only an `object` here, so that nothing is imported.

import type { Kernel } from '../sim/kernel/kernel';
import type { RandomStream } from '../sim/kernel/random';
import type { Scope } from '../sim/kernel/scope';

/** By a node's name, so over all its boots. `undefined` stands for the test. */
type ByNode<T> = Map<string | undefined, T>;

/** What every function of `child_process` comes down to. */
export interface Program {
  readonly args: readonly string[];
  /** Each is `NAME=value`. */
  readonly envPairs: readonly string[];
  readonly cwd?: string;
}

/** What lasts until the run ends. */
export class RunState {
  /** Timers that were turned into numbers (time/timers). */
  timerIds?: { next: number; readonly open: Map<string, object> };
  /** The streams that keys are drawn from (crypto/draws). */
  keyStreams?: ByNode<RandomStream>;
  /** The streams that salts are drawn from (modules/password-hashes). */
  saltStreams?: ByNode<RandomStream>;
  /** What was made that the seed doesn't decide (crypto/draws). */
  unseeded?: Set<string>;
  /** Its connections and listeners (network/tcp/transport). */
  tcp?: object;
  /** Its datagram sockets (network/udp/transport). */
  udp?: object;
  /** Open sockets and servers (network/handles/handle). */
  handles?: Set<object>;
  /** The settings of each DNS resolver, by its native handle (network/addressing/name-servers). */
  resolvers?: WeakMap<object, object>;
  /** Node's pooled HTTP parsers that the run has used. */
  httpParsers?: Set<object>;
  /** Set while the run waits for HTTP/2: whether that was used in this turn of the real event loop. */
  wasHttp2Used?: boolean;
  /** Its simulated files (files/volumes). */
  volumes?: object;
  /** The streams that `mkdtemp` draws from (files/temporary-names). */
  temporaryNames?: ByNode<RandomStream>;
  /** The `process.env` of a scenario's body, once the body has changed it (process/environment). */
  bodyEnv?: object;
  /** The live boots that have used `process` (process/processes). */
  processes?: Set<object>;
  /** Each node's latest boot that has, which is offered the node's uncaught errors (process/escaped-errors). */
  latestProcesses?: ByNode<object>;
  /** Undoes what the run did to the real global object (process/globals). */
  globalPatches?: object;
  /** The end of the latest real work. `advanceTime` runs tasks while the clock is held, so the next waits for it. */
  lastTurn?: Promise<void>;
  /** The end of the latest start of a store, for which the next waits. */
  lastStoreStart?: Promise<unknown>;
  /** The shared modules that its own code loaded, and how often each module has drawn a stream (modules/loads). */
  loads?: { readonly files: string[]; readonly counts: Map<string, number> };
  /** The names of imported files whose top-level `await` isn't over (real-work/imports). */
  unfinishedImports?: Set<string>;
  /** Set only in a run that may start programs. It gives the program to start in place of the one asked for. */
  adaptProgram?: (program: Program) => Program;
}

/** What one boot has, and loses in a crash. The test's own code has one too. */
export class BootState {
  /** A node's process: its listeners and its exit (process/processes). */
  process?: object;
  /** What stands for `process` in a scenario's body (process/processes). */
  bodyProcess?: NodeJS.Process;
  /** The globals that it has set (process/globals). */
  globals?: object;
  /** Its working directory, after a `chdir`. */
  directory?: string;
  umask?: number;
  /** What it has put in the place of `globalAgent`, by the module that has it. */
  globalAgents?: Map<object, unknown>;
  /** The connections of its `fetch`. */
  fetchClient?: object;
  /** What it has posted to ports and broadcast channels (channels/message-queue). */
  messageQueue?: object;
  /** The watchers of `fs.watchFile`, by path (files/forms/watch). */
  filePollers?: Map<string, object>;
  /** The real descriptors that it opened; the instant of its last write to another, and how many there were in it. */
  descriptors?: { readonly opened: Set<unknown>; at: number; count: number };
  /** Its copies of the exports of shared packages that make ids, by what makes each (modules/per-boot-files). */
  packageCopies?: Map<object, unknown>;
  /** Its performance entries and their observers (readings/timeline). */
  timeline?: object;
  /** When each label of `console.time` began. */
  consoleTimes?: Map<unknown, number>;
  /** From its `blob:` URLs to Node's. */
  objectUrls?: Map<string, string>;
}

export function runState(kernel: Kernel): RunState {
  return (kernel.nodeApis ??= new RunState());
}

export function bootState(scope: Scope): BootState {
  return (scope.nodeApis ??= new BootState());
}
