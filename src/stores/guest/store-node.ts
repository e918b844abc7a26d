// A real server as a node: its port, its timers, and what faults do to it.

import net from 'node:net';
import type { Cluster } from '../../sim/cluster/cluster';
import type { Member } from '../../sim/cluster/member';
import type { Node } from '../../sim/cluster/node';
import { endProcess } from '../../sim/cluster/signals';
import type { Kernel } from '../../sim/kernel/kernel';
import { Task } from '../../sim/kernel/queue';
import type { RandomStream } from '../../sim/kernel/random';
import type { Scope } from '../../sim/kernel/scope';
import { toError } from '../../support/errors';
import { show } from '../../support/text';
import { type Recipe, Server } from './server';
import type { Time } from './supervisor';

/** What the server's monotonic clock shows when the run starts. */
const UPTIME_AT_START = 1_000;
/**
 * Redis wakes ten times a second, which would make a virtual day take minutes. So a tick may come late by this
 * share of the time for which nothing has happened.
 */
const SLACK = { awaited: 1 / 1_000, unawaited: 1 / 50 };

export class StoreNode {
  readonly node: Node;
  readonly server: Server;
  readonly kernel: Kernel;
  /** How often a crash or a restart has ended all sessions. */
  interruptions = 0;
  readonly #cluster: Cluster;
  readonly #recipe: Recipe;
  readonly #seeds: RandomStream;
  /** What the server has said, or done, and its node has yet to pass on. */
  readonly #outgoing: (() => void)[] = [];
  #member: Member | undefined;
  #lastBoot: Scope | undefined;
  #alarm: Task | undefined;
  #connections = 0;
  #lastActivity = 0;
  #pausedAt: number | undefined;

  constructor(cluster: Cluster, name: string, recipe: Recipe) {
    const kernel = (this.kernel = cluster.kernel);
    this.#cluster = cluster;
    this.#recipe = recipe;
    this.#seeds = kernel.stream(`store/${name}`);
    this.server = new Server(`${recipe.title} (node ${show(name)})`, recipe, {
      time: () => this.time(),
      realDeadline: () => kernel.realDeadline,
    });
    kernel.onClose(() => this.server.release());
    kernel.trace.subscribe(({ kind, node }) => {
      if (kind === 'pause' && node === name) this.#pausedAt = kernel.now;
      if (kind === 'resume' && node === name) this.#pausedAt = undefined;
    });
    // Before the node exists, so that the caller gets the error of a server that won't start.
    this.#startServer();
    this.node = cluster.add(name, () => this.#boot(name), false);
  }

  /** A paused server's clock stands still, so the test can ask it things without setting off its timers. */
  time(): Time {
    const now = Math.floor(this.#pausedAt ?? this.kernel.now);
    const skew = this.#lastBoot?.clockOffset ?? 0;
    return { wall: Math.floor(this.kernel.startDate + now + skew), uptime: UPTIME_AT_START + now };
  }

  /** For the test's own sessions. While the node is down, a server that no node can reach runs on its files. */
  useFromOutside(action: () => void): void {
    const scope = this.#member?.scope;
    this.#guard(() => {
      if (!scope && !this.server.isRunning) this.#startServer();
      action();
    });
    this.#lastActivity = this.kernel.now;
    if (scope && (this.#outgoing.length > 0 || !this.server.isRunning)) {
      this.kernel.after(0, () => scope.enter(() => this.#passOn()), 0, scope);
    }
    this.#setAlarm();
  }

  #startServer(): void {
    this.server.start(this.#seeds.integer(0, 2 ** 32 - 1));
  }

  #boot(name: string): void {
    const member = (this.#member = this.#cluster.named(name));
    member.protocol = this.#recipe.protocol;
    this.#lastBoot = member.scope;
    this.interruptions++;
    if (member.bootCount > 1) this.#guard(() => this.#startServer());
    member.scope?.onEnd(() => {
      this.interruptions++;
      this.#guard(() => this.server.kill());
      this.#pausedAt = undefined;
      this.#outgoing.length = this.#connections = 0;
    });
    process.on('SIGTERM', () => {
      this.#guard(() => this.server.stop());
      this.#passOn();
    });
    net.createServer({ allowHalfOpen: true }, (socket) => this.#serve(socket)).listen(this.#recipe.port);
  }

  #serve(socket: net.Socket): void {
    const { server } = this;
    const use = (action: () => void): void => {
      this.#lastActivity = this.kernel.now;
      this.#guard(action);
      this.#passOn();
    };
    let id = 0;
    this.#connections++;
    if (this.#recipe.keepAlive > 0) socket.setKeepAlive(true, this.#recipe.keepAlive);
    socket.on('data', (bytes: Buffer) => use(() => server.write(id, bytes)));
    socket.on('end', () => use(() => server.end(id)));
    // The session ends on 'close', which follows.
    socket.on('error', () => undefined);
    socket.on('close', () => {
      this.#connections--;
      use(() => server.close(id));
    });
    use(() => {
      id = server.open({
        receive: (bytes) => this.#outgoing.push(() => socket.writable && socket.write(bytes)),
        end: () => this.#outgoing.push(() => socket.destroySoon()),
      });
    });
  }

  /** Runs as the node's own code. */
  #passOn(): void {
    if (this.#outgoing.length > 0) this.#lastActivity = this.kernel.now;
    for (const send of this.#outgoing.splice(0)) send();
    // It has shut down because it was asked to.
    if (!this.server.isRunning && !this.kernel.failure && this.#member) endProcess(this.#member, true);
    this.#setAlarm();
  }

  #setAlarm(): void {
    const { kernel, server } = this;
    if (this.#alarm) kernel.cancel(this.#alarm);
    const { forksPerSession } = this.#recipe;
    const isAwaited = server.isAwaited || server.isStopping;
    // With nobody to notice, timers can run late: before the next input.
    if (server.deadline === Infinity || !(forksPerSession || isAwaited || this.#connections > 0)) return;
    const slack = forksPerSession
      ? 0
      : (kernel.now - this.#lastActivity) * SLACK[isAwaited ? 'awaited' : 'unawaited'];
    const scope = this.#member?.scope ?? kernel.root;
    this.#alarm = new Task(scope, (owner) => this.#ring(owner), scope);
    // A steady tick is no reason for a run to go on, but a statement that waits for a timer is.
    this.#alarm.isBackground = !(forksPerSession && isAwaited);
    kernel.scheduleAt(
      this.#alarm,
      Math.ceil(Math.max(server.deadline - UPTIME_AT_START, kernel.now + slack)),
    );
  }

  #ring(scope: Scope): void {
    this.#guard(() => this.server.tick());
    if (scope === this.kernel.root) this.#setAlarm();
    else scope.enter(() => this.#passOn());
  }

  /** The server's own trouble ends the search, and is no error of the node's. */
  #guard(action: () => void): void {
    if (this.kernel.failure || this.kernel.isClosed) return;
    try {
      action();
    } catch (error) {
      this.kernel.fail({ kind: 'usage', error: toError(error) });
    }
  }
}
