// A real server and its connections. It knows neither protocols nor the simulation.

import { type Address, LOOPBACK_IPV4 } from '../../node/network/addressing/addresses';
import { outsideSimulation } from '../../sim/kernel/scope';
import { lastLinesOf, StoreError } from './errors';
import { type Found, type KeepAliveSettings, packFound, packRoute, type Route } from './packing';
import { releaseSupervisor, takeSupervisor } from './pool';
import type { Filter, Recipe } from './recipe';
import {
  type Answer,
  type FrozenStart,
  packCommand,
  type Request,
  type Supervisor,
  type Time,
} from './supervisor';

/** The other side of a session. None of these may call the server. */
export interface Client {
  /** It is a server too, so its last word is no request. */
  readonly isStore?: boolean;
  /** It has yet to pass on what it got, and will call `flow` when it has. */
  readonly isFull?: boolean;
  receive(bytes: Buffer): void;
  end(): void;
  keepAlive?(settings: KeepAliveSettings): void;
}

export interface ServerHost {
  time(): Time;
  realDeadline(): number;
  lookUp(name: string): Found;
  /** Begins a connection of the server's own, for `establish` or `close` to follow. Gives nothing to refuse it. */
  dial(id: number, to: Address): Client | undefined;
}

interface Session {
  readonly client: Client;
  readonly filter?: Filter;
  /** What the server's socket has had no room for. */
  unsent: Buffer;
  /** Bytes of output since the supervisor was last given room for more. */
  received: number;
  isEnding: boolean;
  /** The client spoke last. */
  isAwaiting: boolean;
}

/** More than a socket takes at once. */
const LARGEST_WRITE = 262_144;
/** Half of a session's first room, in supervisor-sessions.c. */
const LEAST_ROOM_GIVEN = 131_072;
const EVERY_TIMER = 2 ** 31;
const START_STEP = 50;
const MOST_CLASHES = 50;
const LONGEST_START = 60_000;
const PIDS_PER_START = 1_000;
const SEEDED_PIDS = 30_000;

export class Server {
  isRunning = false;
  /** From the request to shut down until the next start. */
  isStopping = false;
  /** By uptime: when the next timer is due, of any process and of one that was forked for a session. */
  deadline = Infinity;
  sessionDeadline = Infinity;
  /** What its clock shows. Its work may have taken that past the host's time. */
  uptime = 0;
  readonly #who: string;
  readonly #recipe: Recipe;
  readonly #host: ServerHost;
  readonly #supervisor: Supervisor;
  readonly #sessions = new Map<number, Session>();
  /** Names its first start, if that is the same in every run and so may come from a snapshot. */
  #snapshotKey: string | undefined;
  /** Until it is frozen, a start belongs to no run, and so has no network. */
  #heldLookups: Map<number, string> | undefined;
  #lastId = 0;
  #isStarting = false;

  constructor(who: string, recipe: Recipe, host: ServerHost) {
    this.#who = who;
    this.#recipe = recipe;
    this.#host = host;
    if (!recipe.needsSeedToStart) this.#snapshotKey = JSON.stringify([recipe.command, host.time()]);
    this.#supervisor = takeSupervisor(recipe.files, this.#snapshotKey);
  }

  get folder(): string {
    return this.#supervisor.data.path;
  }

  get isAwaited(): boolean {
    for (const { isAwaiting } of this.#sessions.values()) if (isAwaiting) return true;
    return false;
  }

  /** Starts on the files as they are, in place of a server that is running. `nth` counts the node's boots. */
  start(seed: number, nth: number): void {
    this.#forget();
    this.isStopping = false;
    this.isRunning = true;
    if (this.#snapshotKey === undefined) return this.#launch(seed, nth);
    // The first run gets a copy too, so that it can't differ from the others.
    const { answer, time, lookups } = (this.#supervisor.frozen ??= this.#freeze(this.#snapshotKey));
    this.#snapshotKey = undefined;
    this.#noteTimes(answer);
    this.#supervisor.tell(this.#who, { action: 'seed', number: seed }, time);
    this.#resolve(lookups);
  }

  /** Gives what it answers at once, on a session of its own. */
  exchange(request: Buffer): Buffer {
    const parts: Buffer[] = [];
    const to = { address: LOOPBACK_IPV4, port: this.#recipe.port };
    const client = { receive: (bytes: Buffer) => void parts.push(bytes), end() {} };
    const id = this.open(client, { from: { ...to, port: 1 }, to });
    this.write(id, request);
    this.close(id);
    return Buffer.concat(parts);
  }

  kill(): void {
    // What fell due while nobody watched may have changed its files.
    if (this.deadline < this.#host.time().uptime) this.#ask({ action: 'tick' });
    if (this.isRunning) this.#ask({ action: 'kill' });
    this.#forget();
  }

  /** Asks it to shut down, which may take virtual time. */
  stop(): void {
    this.isStopping = true;
    this.#run({ action: 'signal', number: this.#recipe.stopSignal });
  }

  /** Lets up to `limit` milliseconds pass for the server alone, which is why it must have no more use for its clock. */
  stopWithin(limit: number): void {
    this.stop();
    if (!this.isRunning) return;
    this.#ask(
      { action: 'tick' },
      { ...this.#host.time(), uptime: this.uptime + limit, density: EVERY_TIMER },
    );
  }

  /** Runs the timers that are due. */
  tick(): void {
    this.#run({ action: 'tick' });
  }

  /** Until the next call, it serves whatever connects to its Unix socket. Its clock stands still, or goes by the real one. */
  runFreely(doesTimePass: boolean): void {
    this.#run({ action: 'runFreely', value: Number(doesTimePass) });
  }

  open(client: Client, route: Route): number {
    const number = ++this.#lastId;
    const { socket, filter } = this.#recipe;
    this.#add(number, client, filter?.());
    const bytes = Buffer.concat([packRoute(route), Buffer.from(socket ? `data/${socket}` : '')]);
    this.#run({ action: 'open', number, bytes });
    return number;
  }

  /** A connection that it dialed has been accepted. */
  establish(id: number): void {
    if (this.#sessions.has(id)) this.#run({ action: 'establish', number: id });
  }

  write(id: number, bytes: Buffer): void {
    const session = this.#sessions.get(id);
    if (!session) return;
    session.filter?.saw(bytes);
    session.unsent = session.unsent.length > 0 ? Buffer.concat([session.unsent, bytes]) : bytes;
    session.isAwaiting = !session.client.isStore;
    this.flow();
  }

  /** The client has sent all that it will. */
  end(id: number): void {
    const session = this.#sessions.get(id);
    if (session) session.isEnding = true;
    this.flow();
  }

  close(id: number): void {
    if (this.#sessions.delete(id)) this.#run({ action: 'close', number: id });
  }

  /** Moves all bytes that have room. One session may set another free, so this goes round until none moves. */
  flow(): void {
    for (let hasMoved = true; hasMoved;) {
      hasMoved = false;
      for (const [number, session] of this.#sessions) hasMoved = this.#move(number, session) || hasMoved;
    }
  }

  snapshot(): Map<string, Uint8Array | null> {
    return outsideSimulation(() => this.#supervisor.data.snapshot());
  }

  release(): void {
    this.#forget();
    releaseSupervisor(this.#supervisor);
  }

  /** A real start takes too long for two to come in one millisecond. Here a quick restart or a clock skew does that. */
  #launch(seed: number, nth: number): void {
    const { clashLine, headStart = 0 } = this.#recipe;
    for (let early = headStart; ; early--) {
      try {
        return this.#launchEarly(seed, nth, early);
      } catch (error) {
        if (!clashLine || headStart - early >= MOST_CLASHES || !this.#supervisor.log.includes(clashLine))
          throw error;
        this.isRunning = true;
      }
    }
  }

  #launchEarly(seed: number, nth: number, headStart: number): void {
    const { command, readyLine = '', checkLog } = this.#recipe;
    const time = this.#host.time();
    // Redis seeds `rand` with its pid, and Sentinels that draw alike split every vote.
    const firstPid = nth * PIDS_PER_START + (seed % SEEDED_PIDS);
    this.#isStarting = true;
    this.#ask(
      { action: 'start', number: seed, value: firstPid, bytes: packCommand(command) },
      { ...time, uptime: time.uptime - headStart },
    );
    if (headStart) this.#ask({ action: 'tick' }, { ...this.#host.time(), density: EVERY_TIMER });
    // A long recovery takes its clock past the host's, and its first replies wait for that.
    while (readyLine && !this.#supervisor.log.includes(readyLine)) {
      if (this.uptime > time.uptime + LONGEST_START)
        throw new StoreError(
          `${this.#who} didn't get ready. Its log ends:${lastLinesOf(this.#supervisor.log)}`,
        );
      this.#ask({ action: 'tick' }, { ...time, uptime: this.uptime + START_STEP, density: EVERY_TIMER });
    }
    this.#isStarting = false;
    checkLog?.(this.#supervisor.log);
  }

  #freeze(key: string): FrozenStart {
    const time = this.#host.time();
    const lookups = (this.#heldLookups = new Map<number, string>());
    this.#launch(0, 1);
    if (this.#recipe.warmUp) this.exchange(this.#recipe.warmUp);
    const answer = this.#ask({ action: 'freeze' }, time);
    this.#heldLookups = undefined;
    this.#lastId = 0;
    return { key, time, answer, lookups };
  }

  #resolve(lookups: Answer['lookups']): void {
    for (const [number, name] of lookups) {
      if (this.#heldLookups) this.#heldLookups.set(number, name);
      else if (this.isRunning)
        this.#ask({ action: 'resolve', number, value: packFound(this.#host.lookUp(name)) });
    }
  }

  #noteTimes(answer: Answer): void {
    ({ deadline: this.deadline, sessionDeadline: this.sessionDeadline, uptime: this.uptime } = answer);
  }

  #add(id: number, client: Client, filter?: Filter): void {
    const unsent = Buffer.alloc(0);
    this.#sessions.set(id, { client, filter, unsent, received: 0, isEnding: false, isAwaiting: false });
  }

  #forget(): void {
    this.isRunning = false;
    this.deadline = this.sessionDeadline = Infinity;
    const sessions = [...this.#sessions.values()];
    this.#sessions.clear();
    for (const { client } of sessions) client.end();
  }

  #run(request: Request): void {
    if (this.isRunning) this.#ask(request);
    else this.#forget();
    this.flow();
  }

  #move(number: number, session: Session): boolean {
    const { received, unsent } = session;
    if (received >= LEAST_ROOM_GIVEN && !session.client.isFull) {
      session.received = 0;
      this.#ask({ action: 'room', number, value: received });
      return true;
    }
    if (unsent.length > 0) {
      const { taken } = this.#ask({ action: 'write', number, bytes: unsent.subarray(0, LARGEST_WRITE) });
      session.unsent = unsent.subarray(taken);
      return taken > 0;
    }
    if (!session.isEnding) return false;
    session.isEnding = false;
    this.#ask({ action: 'end', number });
    return true;
  }

  #ask(request: Request, time = this.#host.time()): Answer {
    const host = this.#host;
    const answer = this.#supervisor.ask(this.#who, request, time, host.realDeadline());
    this.#noteTimes(answer);
    const refused: number[] = [];
    for (const [number, to] of answer.dials) {
      const client = this.#heldLookups ? undefined : host.dial(number, to);
      if (client) this.#add(number, client);
      else refused.push(number);
    }
    this.#tellClients(answer);
    if (answer.exitStatus !== undefined) this.#noteExit(answer.exitStatus);
    for (const number of refused) if (this.isRunning) this.#ask({ action: 'close', number });
    this.#resolve(answer.lookups);
    return answer;
  }

  #tellClients({ keepAlives, outputs, ended }: Answer): void {
    for (const [id, settings] of keepAlives) this.#sessions.get(id)?.client.keepAlive?.(settings);
    for (const [id, parts] of outputs) {
      const session = this.#sessions.get(id);
      if (!session) continue;
      const output = Buffer.concat(parts);
      session.isAwaiting = false;
      session.received += output.length;
      session.client.receive(session.filter?.pass(output) ?? output);
    }
    for (const id of ended) {
      this.#sessions.get(id)?.client.end();
      this.#sessions.delete(id);
    }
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
