// The host's end of native/supervisor.c. A run waits until the server is idle again, so none of its
// code runs meanwhile, and the machine's speed can't change an order of events.

import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import type { Address } from '../../node/network/addressing/addresses';
import { pulse } from '../../sim/kernel/pump';
import { outsideSimulation } from '../../sim/kernel/scope';
import { real } from '../../support/real';
import type { Helpers } from './compile';
import { DataFolder } from './data-folder';
import { StoreError } from './errors';
import { type KeepAliveSettings, unpackAddress, unpackKeepAlive } from './packing';

/** In the order of the enums in C. */
const ACTIONS = [
  'run',
  'start',
  'kill',
  'restore',
  'discard',
  'open',
  'write',
  'end',
  'close',
  'signal',
  'tick',
  'runFreely',
  'seed',
  'establish',
  'room',
  'resolve',
  'freeze',
] as const;
const REPORTS = [
  'output',
  'taken',
  'ended',
  'busy',
  'blocked',
  'exited',
  'failed',
  'idle',
  'dialed',
  'keepAlive',
  'lookup',
] as const;
const REQUEST_HEADER = 40;
const REPORT_HEADER = 12;

/** Real milliseconds for which a server may work on one input, and after which the test's time limit counts. */
const LONGEST_WORK = 120_000;
const SHORTEST_WORK = 1_000;
/** Reports in a row, 200 ms apart, of a process that neither runs nor gives up its turn. */
const MOST_BLOCKED = 10;
/** Containers often have a small /dev/shm. */
const ROOM_NEEDED = 2 ** 30;

export interface Request {
  readonly action: (typeof ACTIONS)[number];
  /** A session, a process, a signal or a seed. */
  readonly number?: number;
  readonly bytes?: Uint8Array;
  /** A first pid, a size or an address. */
  readonly value?: number;
}

/** The state of a server's machine. Times are in milliseconds. */
export interface Time {
  /** The wall clock at an uptime of 0. */
  readonly bootDate: number;
  readonly uptime: number;
  /** How closely the timers since the last request are made up for: see pace.ts. With 0, none is. */
  readonly density: number;
  readonly address: number;
}

const NO_TIME: Time = { bootDate: 0, uptime: 0, density: 0, address: 0 };

export interface Answer {
  readonly outputs: Map<number, Buffer[]>;
  readonly ended: number[];
  readonly dials: Map<number, Address>;
  readonly keepAlives: Map<number, KeepAliveSettings>;
  /** The names that processes wait to have looked up. */
  readonly lookups: Map<number, string>;
  /** How many bytes of a write the socket had room for. */
  taken: number;
  /** As a shell gives it, if the server has exited. */
  exitStatus?: number;
  /** By uptime: the earliest timer of any process, and of one that was forked for a session. */
  deadline: number;
  sessionDeadline: number;
  uptime: number;
}

export interface FrozenStart {
  /** All that the start depends on, besides the files. */
  readonly key: string;
  /** What the server had to say as it froze, and so after each `restore`. */
  readonly answer: Answer;
  readonly time: Time;
  /** Those that it made as it started. Each run answers them. */
  readonly lookups: Answer['lookups'];
}

function scratchRoot(): string {
  try {
    fs.accessSync('/dev/shm', fs.constants.W_OK);
    const { bavail, bsize } = fs.statfsSync('/dev/shm');
    if (!process.env.TMPDIR && bavail * bsize >= ROOM_NEEDED) return '/dev/shm';
  } catch {
    // A disk is only slower.
  }
  return os.tmpdir();
}

/** Node's own pipes to a child can't be read without returning to the event loop. */
function openPipe(path: string): { reader: number; writer: number } {
  const both = fs.openSync(path, 'r+');
  const ends = { reader: fs.openSync(path, 'r'), writer: fs.openSync(path, 'w') };
  fs.closeSync(both);
  fs.unlinkSync(path);
  return ends;
}

export function packCommand(command: readonly string[]): Buffer {
  return Buffer.from(command.map((word) => `${word}\0`).join(''));
}

export class Supervisor {
  readonly data: DataFolder;
  /** The start that it holds a snapshot of. */
  frozen: FrozenStart | undefined;
  readonly #folder = fs.mkdtempSync(`${fs.realpathSync(scratchRoot())}/jest-faultline-`);
  readonly #requests: number;
  readonly #reports: number;
  readonly #buffer = Buffer.allocUnsafe(65_536);
  #unread = Buffer.alloc(0);
  #isClosed = false;
  /** How many requests were only told, and have answers still unread. */
  #untaken = 0;

  constructor({ supervisor: program, library }: Helpers) {
    const folder = this.#folder;
    this.data = new DataFolder(`${folder}/data`);
    // LD_PRELOAD can't hold a path with a space or a colon.
    fs.symlinkSync(library, `${folder}/guest.so`);
    execFileSync('mkfifo', ['requests', 'reports'], { cwd: folder });
    const [requests, reports] = [openPipe(`${folder}/requests`), openPipe(`${folder}/reports`)];
    // Nothing else of the user's environment, such as PGDATA or TZ, may reach the server.
    const env = { PATH: '/usr/bin:/bin', TZ: 'UTC', LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH };
    // Detached, so that what kills Jest's process group leaves it to clean up.
    spawn(program, [folder], { env, detached: true, stdio: [requests.reader, reports.writer, 'ignore'] })
      .on('error', () => undefined)
      .unref();
    fs.closeSync(requests.reader);
    fs.closeSync(reports.writer);
    this.#requests = requests.writer;
    this.#reports = reports.reader;
  }

  /** What the last program printed. */
  get log(): string {
    const file = `${this.#folder}/log`;
    return outsideSimulation(() => (fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : ''));
  }

  /** Returns once its processes and files are gone. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    outsideSimulation(() => {
      fs.closeSync(this.#requests);
      while (fs.readSync(this.#reports, this.#buffer) > 0);
      fs.closeSync(this.#reports);
      // In case the supervisor itself was killed.
      fs.rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
    });
  }

  /** `who` names the server in errors. Past `realDeadline`, by `real.now()`, long work is given up. */
  ask(who: string, request: Request, time = NO_TIME, realDeadline = Infinity): Answer {
    return this.#talk(who, () => {
      for (; this.#untaken > 0; this.#untaken--) this.#receive(who, Infinity);
      this.#send(request, time);
      return this.#receive(who, realDeadline);
    });
  }

  /** For a request whose answer is known. The work goes on beside the host's, until the next `ask`. */
  tell(who: string, request: Request, time = NO_TIME): void {
    this.#talk(who, () => {
      // Or else the pipe would fill, in a search that never uses its store.
      for (; this.#untaken > 1; this.#untaken--) this.#receive(who, Infinity);
      this.#send(request, time);
      this.#untaken++;
    });
  }

  #talk<Result>(who: string, action: () => Result): Result {
    if (this.#isClosed) throw new StoreError(`${who} has been stopped.`);
    return outsideSimulation(() => {
      try {
        return action();
      } catch (error) {
        this.close();
        if (error instanceof StoreError) throw error;
        throw new StoreError(
          `${who} lost its supervisor process (${String(error)}). See whether something kills processes ` +
            'here, as for want of memory, and whether programs may be run from the cache folder.',
        );
      }
    });
  }

  #send({ action, number = 0, bytes = Buffer.alloc(0), value = 0 }: Request, time: Time): void {
    const message = Buffer.allocUnsafe(REQUEST_HEADER + bytes.length);
    [ACTIONS.indexOf(action), number, bytes.length, value, time.density, time.address].forEach((word, i) =>
      message.writeUInt32LE(word, 4 * i),
    );
    message.writeDoubleLE(time.bootDate * 1_000, 24);
    message.writeDoubleLE(Math.round(time.uptime * 1_000), 32);
    message.set(bytes, REQUEST_HEADER);
    for (let sent = 0; sent < message.length;) sent += fs.writeSync(this.#requests, message, sent);
  }

  #read(size: number): Buffer {
    while (this.#unread.length < size) {
      const count = fs.readSync(this.#reports, this.#buffer);
      if (count === 0) throw new Error('it has ended');
      this.#unread = Buffer.concat([this.#unread, this.#buffer.subarray(0, count)]);
    }
    const bytes = this.#unread.subarray(0, size);
    this.#unread = this.#unread.subarray(size);
    return bytes;
  }

  #receive(who: string, realDeadline: number): Answer {
    const answer: Answer = {
      outputs: new Map(),
      ended: [],
      dials: new Map(),
      keepAlives: new Map(),
      lookups: new Map(),
      taken: 0,
      deadline: 0,
      sessionDeadline: 0,
      uptime: 0,
    };
    const startedAt = real.now();
    const giveUpAt = Math.min(startedAt + LONGEST_WORK, Math.max(startedAt + SHORTEST_WORK, realDeadline));
    for (let blocked = 0; ;) {
      const header = this.#read(REPORT_HEADER);
      const [kind, number] = [REPORTS[header.readUInt32LE(0)], header.readUInt32LE(4)];
      const bytes = this.#read(header.readUInt32LE(8));
      // The watchdog looks for the user's endless loops, and this is none.
      Atomics.add(pulse.beats, 0, 1);
      blocked = kind === 'blocked' ? blocked + 1 : 0;
      if (kind === 'idle') {
        answer.deadline = bytes.readDoubleLE(0);
        answer.sessionDeadline = bytes.readDoubleLE(8);
        answer.uptime = bytes.readDoubleLE(16);
        return answer;
      }
      if (kind === 'failed') throw new StoreError(`${who} can't go on: ${bytes.toString()}.`);
      if (blocked >= MOST_BLOCKED || real.now() > giveUpAt) throw silenceError(who, blocked > 0, startedAt);
      if (kind === 'taken') answer.taken = bytes.readUInt32LE(0);
      else if (kind === 'ended') answer.ended.push(number);
      else if (kind === 'dialed') answer.dials.set(number, unpackAddress(bytes));
      else if (kind === 'keepAlive') answer.keepAlives.set(number, unpackKeepAlive(bytes));
      else if (kind === 'lookup') answer.lookups.set(number, bytes.toString());
      else if (kind === 'exited') answer.exitStatus = number;
      else if (kind === 'output' && !answer.outputs.get(number)?.push(bytes))
        answer.outputs.set(number, [bytes]);
    }
  }
}

function silenceError(who: string, isBlocked: boolean, since: number): StoreError {
  const seconds = Math.round((real.now() - since) / 1000);
  const cause = isBlocked
    ? 'It is stopped, or waits for something outside the simulation. Look for an extension or a module that ' +
      "does, and see that bin is the server's own, dynamically linked program and no script."
    : 'It was still computing, and its clock hardly moves while it does, so no timeout of its own can fire. ' +
      'Look for a query or a script that never ends, or give the test more time.';
  return new StoreError(`${who} stopped answering, and was killed after ${seconds} s of real time. ${cause}`);
}
