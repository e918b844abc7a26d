// A real server and the connections to it. It knows neither protocols nor the simulation.

import { outsideSimulation } from '../../sim/kernel/scope';
import type { Snapshot } from './data-folder';
import { supervisorFor } from './early-starts';
import { lastLinesOf, StoreError } from './errors';
import { releaseSupervisor, takeSupervisor } from './pool';
import { type Answer, packCommand, type Request, type Supervisor, type Time } from './supervisor';

/** How to run one kind of server, with the user's options. */
export interface Recipe {
  readonly title: string;
  readonly port: number;
  /** The name of one of `PROTOCOLS`. */
  readonly protocol: string;
  /** It runs in the data folder. */
  readonly command: readonly string[];
  /** The name of its Unix socket there. */
  readonly socket: string;
  readonly files: Snapshot;
  /** The number of the signal that asks it to shut down. */
  readonly stopSignal: number;
  /** After how many idle milliseconds it probes a connection; 0 for never. */
  readonly keepAlive: number;
  /** Whether each session has a process. If not, one that wakes at a steady rate serves them all. */
  readonly forksPerSession: boolean;
  /** Whether a client can tell what random bytes it drew as it started. If not, it may be started ahead of its run. */
  readonly needsSeedToStart: boolean;
  /** Throws if the log of its start shows that it can't be simulated. */
  readonly checkLog?: (log: string) => void;
  /** Takes what tells of the real machine out of its output. */
  readonly rewrite?: (output: Buffer) => Buffer;
}

/** The client's side of a session. Neither function may call the server. */
export interface Client {
  receive(bytes: Buffer): void;
  end(): void;
}

export interface ServerHost {
  time(): Time;
  realDeadline(): number;
}

interface Session {
  readonly client: Client;
  /** What the server's socket has had no room for. */
  unsent: Buffer;
  isEnding: boolean;
  /** The client spoke last. */
  isAwaiting: boolean;
}

/** More than a socket takes at once. */
const LARGEST_WRITE = 262_144;
const ROUNDS_MADE_UP = 10;
const PIDS_PER_START = 1_000;

export class Server {
  isRunning = false;
  /** From the request to shut down until the next start. */
  isStopping = false;
  /** By uptime: when the next timer is due that a client could notice. */
  deadline = Infinity;
  readonly #who: string;
  readonly #recipe: Recipe;
  readonly #host: ServerHost;
  readonly #supervisor: Supervisor;
  readonly #sessions = new Map<number, Session>();
  #backgroundDeadline = Infinity;
  #lastId = 0;
  #starts = 0;
  #isStarting = false;

  /** Call `start` at once: the server may be starting already. */
  constructor(who: string, recipe: Recipe, host: ServerHost) {
    this.#who = who;
    this.#recipe = recipe;
    this.#host = host;
    const { files } = recipe;
    this.#supervisor = recipe.needsSeedToStart
      ? takeSupervisor(files)
      : supervisorFor({ files, request: this.#startRequest(0, 1), time: host.time() });
  }

  get folder(): string {
    return this.#supervisor.data.path;
  }

  get isAwaited(): boolean {
    for (const { isAwaiting } of this.#sessions.values()) if (isAwaiting) return true;
    return false;
  }

  /** Starts on the files as they are, in place of a server that is running. */
  start(seed: number): void {
    this.#forget();
    this.isStopping = false;
    this.isRunning = this.#isStarting = true;
    const { needsSeedToStart } = this.#recipe;
    this.#ask(this.#startRequest(needsSeedToStart ? seed : 0, ++this.#starts));
    this.#isStarting = false;
    if (!needsSeedToStart) this.#ask({ action: 'seed', number: seed });
    this.#recipe.checkLog?.(this.#supervisor.log);
  }

  kill(): void {
    if (this.isRunning) this.#ask({ action: 'kill' });
    this.#forget();
  }

  /** Asks it to shut down, which may take virtual time. */
  stop(): void {
    this.isStopping = true;
    this.#run({ action: 'signal', number: this.#recipe.stopSignal });
  }

  /** Runs the timers that are due. */
  tick(): void {
    this.#run({ action: 'tick' });
  }

  /** Until the next call, it serves whatever connects to its socket, and its clock stands still. */
  runFreely(): void {
    this.#run({ action: 'runFreely' });
  }

  open(client: Client): number {
    const number = ++this.#lastId;
    this.#sessions.set(number, { client, unsent: Buffer.alloc(0), isEnding: false, isAwaiting: false });
    this.#run({ action: 'open', number, bytes: Buffer.from(`data/${this.#recipe.socket}`) });
    return number;
  }

  write(id: number, bytes: Buffer): void {
    const session = this.#sessions.get(id);
    if (!session) return;
    session.unsent = session.unsent.length > 0 ? Buffer.concat([session.unsent, bytes]) : bytes;
    session.isAwaiting = true;
    this.#sendAll();
  }

  /** The client has sent all that it will. */
  end(id: number): void {
    const session = this.#sessions.get(id);
    if (session) session.isEnding = true;
    this.#sendAll();
  }

  close(id: number): void {
    if (this.#sessions.delete(id)) this.#run({ action: 'close', number: id });
  }

  snapshot(): Map<string, Uint8Array | null> {
    return outsideSimulation(() => this.#supervisor.data.snapshot());
  }

  release(): void {
    this.#forget();
    releaseSupervisor(this.#supervisor);
  }

  #startRequest(seed: number, nth: number): Request {
    const bytes = packCommand(this.#recipe.command);
    return { action: 'start', number: seed, firstPid: nth * PIDS_PER_START, bytes };
  }

  #forget(): void {
    this.isRunning = false;
    this.deadline = this.#backgroundDeadline = Infinity;
    const sessions = [...this.#sessions.values()];
    this.#sessions.clear();
    for (const { client } of sessions) client.end();
  }

  #run(request: Request): void {
    if (this.isRunning) this.#ask(request);
    else this.#forget();
    this.#sendAll();
  }

  /** One session's input may set another free to read, so this goes round until none takes more. */
  #sendAll(): void {
    for (let hasSent = true; hasSent;) {
      hasSent = false;
      for (const [number, session] of this.#sessions) {
        if (session.unsent.length > 0) {
          const { taken } = this.#ask({
            action: 'write',
            number,
            bytes: session.unsent.subarray(0, LARGEST_WRITE),
          });
          session.unsent = session.unsent.subarray(taken);
          hasSent ||= taken > 0;
        } else if (session.isEnding) {
          session.isEnding = false;
          this.#ask({ action: 'end', number });
          hasSent = true;
        }
      }
    }
  }

  /**
   * Background processes get no alarm. Their first few missed timers are made up for here, since one round may not
   * do: Postgres takes up to three to write an asynchronous commit.
   */
  #ask(request: Request): Answer {
    const now = this.#host.time();
    for (let round = 0; round < ROUNDS_MADE_UP; round++) {
      const uptime = Math.ceil(this.#backgroundDeadline);
      if (uptime >= Math.min(now.uptime, this.deadline)) break;
      this.#askAt({ uptime, wall: now.wall - (now.uptime - uptime) }, { action: 'tick' });
    }
    return this.#askAt(now, request);
  }

  #askAt(time: Time, request: Request): Answer {
    const { forksPerSession, rewrite } = this.#recipe;
    const answer = this.#supervisor.ask(this.#who, request, time, this.#host.realDeadline());
    this.#backgroundDeadline = answer.deadline;
    this.deadline = forksPerSession && !this.isStopping ? answer.sessionDeadline : answer.deadline;
    for (const [id, parts] of answer.outputs) {
      const session = this.#sessions.get(id);
      if (!session) continue;
      const output = Buffer.concat(parts);
      session.isAwaiting = false;
      session.client.receive(rewrite?.(output) ?? output);
    }
    for (const id of answer.ended) {
      this.#sessions.get(id)?.client.end();
      this.#sessions.delete(id);
    }
    if (answer.exitStatus !== undefined) this.#noteExit(answer.exitStatus);
    return answer;
  }

  #noteExit(status: number): void {
    this.#forget();
    if (status === 0 && !this.#isStarting) return;
    const how = status > 128 ? `signal ${status - 128}` : `exit code ${status}`;
    const [what, cure] = this.#isStarting
      ? ["didn't start", 'Check the options settings and bin.']
      : ['died', 'No fault of the simulation did that. Check its extensions and the memory of this machine.'];
    throw new StoreError(
      `${this.#who} ${what} (${how}). ${cure} Its log ends:${lastLinesOf(this.#supervisor.log)}`,
    );
  }
}
