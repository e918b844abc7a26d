// A real server as a node: its port, its clock, and what faults do to it.

import net from 'node:net';
import { ipOf, isLocalhost, LOOPBACK_IPV4, memberNamed } from '../../node/network/addressing/addresses';
import { isUnanswered } from '../../node/network/addressing/dns';
import type { Cluster } from '../../sim/cluster/cluster';
import type { StoreInspector, StoreSession } from '../../sim/cluster/inspector';
import type { Member } from '../../sim/cluster/member';
import type { Node } from '../../sim/cluster/node';
import { endProcess } from '../../sim/cluster/signals';
import type { Kernel } from '../../sim/kernel/kernel';
import { Task } from '../../sim/kernel/queue';
import type { RandomStream } from '../../sim/kernel/random';
import type { Scope } from '../../sim/kernel/scope';
import { toError } from '../../support/errors';
import { formatNumber, plural, show } from '../../support/text';
import { Link, type LinkHost } from './link';
import { densityOf, nextAlarm, type Situation } from './pace';
import { type Found, packIp } from './packing';
import type { Recipe } from './recipe';
import { Server } from './server';
import type { Time } from './supervisor';

/** What the server's monotonic clock shows when the run starts. */
const UPTIME_AT_START = 1_000;
/** A request comes this far into its millisecond, at most, which leaves the rest to the server's readings. */
const LATEST_MICROSECOND = 500;
/** Whole milliseconds from a request to its reply, at most. */
const LONGEST_WORK = 1;
const WARM_UP = [10, 200] as const;

export class StoreNode implements LinkHost {
  readonly node: Node;
  readonly server: Server;
  readonly kernel: Kernel;
  readonly recipe: Recipe;
  readonly links = new Set<Link>();
  /** How often a crash or a restart has ended all sessions. */
  interruptions = 0;
  readonly #cluster: Cluster;
  /** The test's view has its own, so that a look leaves the node's draws where they were. */
  readonly #draws: Readonly<Record<'boots' | 'views' | 'work', RandomStream>>;
  /** What the server has said, or done, and its node has yet to pass on. */
  readonly #outgoing: { readonly at: number; readonly action: () => void }[] = [];
  #member: Member | undefined;
  #lastBoot: Scope | undefined;
  #address = 0;
  #alarm: Task | undefined;
  #density = 0;
  #sending: Task | undefined;
  /** The node is down, and the server runs for the test alone. */
  #isViewing = false;
  #hasDialed = false;
  #lastActivity = 0;
  /** How far into this millisecond the present request came, and when its reply is ready. */
  #fraction = 0;
  #busyUntil = 0;
  #warmAt = 0;
  /** How many of its recipe's `contents` it had as it went down. */
  #held = 0;
  #pausedAt: number | undefined;
  /** No timer could run during a pause, so none is made up for. */
  #hasResumed = false;

  constructor(cluster: Cluster, name: string, recipe: Recipe) {
    const kernel = (this.kernel = cluster.kernel);
    this.#cluster = cluster;
    this.recipe = recipe;
    const stream = (use: string): RandomStream => kernel.stream(`store/${name}${use}`);
    this.#draws = { boots: stream(''), views: stream('/views'), work: stream('/work') };
    this.server = new Server(`${recipe.title} (node ${show(name)})`, recipe, {
      time: () => this.#time(),
      realDeadline: () => kernel.realDeadline,
      lookUp: (host) => this.#lookUp(host),
      dial: (id, to) => {
        if (this.#isViewing) return undefined;
        this.#hasDialed = true;
        return Link.dial(this, id, to);
      },
    });
    kernel.onClose(() => this.server.release());
    kernel.trace.subscribe(({ kind, node }) => {
      if (kind === 'pause' && node === name) this.#pausedAt = kernel.now;
      if (kind === 'resume' && node === name) [this.#pausedAt, this.#hasResumed] = [undefined, true];
    });
    // Before the node exists, so that the caller gets the error of a server that won't start.
    this.#startServer(this.#draws.boots, 1);
    this.node = cluster.add(name, () => this.#boot(name), false);
  }

  get ip(): string {
    return ipOf(this.#cluster, this.#cluster.named(this.node.name));
  }

  get isWarmingUp(): boolean {
    return this.kernel.now < this.#warmAt;
  }

  /** What the server's clock shows, as a time of the run. */
  get clock(): number {
    return this.server.uptime - UPTIME_AT_START;
  }

  /** The whole milliseconds by which its work has taken the server past the run's time. */
  get lead(): number {
    return this.#pausedAt === undefined ? Math.max(0, Math.floor(this.clock) - this.kernel.now) : 0;
  }

  /** The connection behind a session, by the address and port that the server sees. */
  linkAt(address: string, port: number): Link | undefined {
    return [...this.links].find(({ client }) => client?.port === port && client.address.endsWith(address));
  }

  clientAt(address: string, port: number): Pick<StoreSession, 'client' | 'isClientAlive'> {
    const client = this.linkAt(address, port)?.client;
    return { client: client?.name, isClientAlive: client?.scope?.isAlive === true };
  }

  /** Lets the matchers look into the server. */
  setInspector(inspector: StoreInspector): void {
    this.#cluster.named(this.node.name).inspector = inspector;
  }

  /** For the test's own sessions. While the node is down, a server that no node can reach runs on its files. */
  useFromOutside(action: () => void): void {
    const scope = this.#member?.scope;
    this.#guard(() => {
      if (!scope && !this.server.isRunning) {
        this.#isViewing = true;
        this.#startServer(this.#draws.views, this.#member?.bootCount ?? 1);
      }
      action();
    });
    this.#lastActivity = this.kernel.now;
    if (scope && (this.#outgoing.length > 0 || !this.server.isRunning)) this.#passOnIn(0, scope);
    this.#setAlarm();
  }

  use(action: () => void, isRequest = false): void {
    const { now } = this.kernel;
    this.#lastActivity = now;
    if (isRequest && !this.recipe.isInstant) {
      this.#fraction = this.#draws.work.integer(0, LATEST_MICROSECOND) / 1_000;
      this.#busyUntil = now + this.#draws.work.integer(0, LONGEST_WORK);
    }
    this.#guard(action);
    this.#fraction = 0;
    this.#passOn();
  }

  whenDone(action: () => void): void {
    this.#outgoing.push({ at: Math.max(this.#busyUntil, Math.floor(this.clock)), action });
  }

  get #situation(): Situation {
    const { server, recipe } = this;
    return {
      forksPerSession: recipe.forksPerSession,
      isAwaited: server.isAwaited || server.isStopping,
      isConnected: this.links.size > 0,
      dials: !this.#isViewing && (this.#hasDialed || recipe.dials === true),
      quietFor: this.kernel.now - this.#lastActivity,
    };
  }

  /** A paused server's clock stands still, so the test can ask it things without setting off its timers. */
  #time(): Time {
    const now = Math.floor(this.#pausedAt ?? this.kernel.now) + this.#fraction;
    // The server doesn't exist yet when it first asks.
    const jumps = !this.server?.isRunning || this.#hasResumed;
    return {
      bootDate: Math.floor(this.kernel.startDate + (this.#lastBoot?.clockOffset ?? 0)) - UPTIME_AT_START,
      uptime: UPTIME_AT_START + Math.max(now, this.recipe.setupTime ?? 0),
      density: jumps ? 0 : this.#density,
      address: this.#address,
    };
  }

  #lookUp(host: string): Found {
    const asker = this.#isViewing ? undefined : this.#member;
    if (asker && isUnanswered({ cluster: this.#cluster, member: asker }, host)) return 'failed';
    const member = memberNamed(this.#cluster, host);
    if (member) return { address: ipOf(this.#cluster, member) };
    return isLocalhost(host) ? { address: LOOPBACK_IPV4 } : 'unknown';
  }

  #startServer(draws: RandomStream, nth: number): void {
    this.server.start(draws.integer(0, 2 ** 32 - 1), nth);
  }

  #boot(name: string): void {
    const member = (this.#member = this.#cluster.named(name));
    member.protocol = this.recipe.protocol;
    this.#address = packIp(ipOf(this.#cluster, member));
    this.#lastBoot = member.scope;
    this.interruptions++;
    member.scope?.onEnd(() => {
      this.interruptions++;
      this.#guard(() => {
        this.#noteContents();
        this.server.kill();
      });
      this.#pausedAt = undefined;
      this.#outgoing.length = 0;
      this.links.clear();
    });
    process.on('SIGTERM', () =>
      this.use(() => {
        this.#noteContents();
        this.server.stop();
      }),
    );
    net.createServer({ allowHalfOpen: true }, (socket) => Link.accept(this, socket)).listen(this.recipe.port);
    this.use(() => {
      if (member.bootCount === 1) return;
      // To kill the test's view would be one more crash, which empties unlogged tables.
      if (this.#isViewing) this.server.stop();
      this.#isViewing = false;
      this.#startServer(this.#draws.boots, member.bootCount);
      this.#warmAt = this.kernel.now + this.#draws.boots.integer(...WARM_UP);
      this.#recordLoss(name);
    });
  }

  /** How many of its recipe's `contents` the server has. */
  #countContents(): number | undefined {
    const { server, recipe } = this;
    if (!recipe.contents || !server.isRunning || server.isStopping || this.kernel.isClosed) return undefined;
    const reply = server.exchange(recipe.contents.request);
    return reply.length > 0 ? recipe.contents.count(reply) : undefined;
  }

  #noteContents(): void {
    this.#held = this.#countContents() ?? this.#held;
  }

  #recordLoss(name: string): void {
    const held = this.#held;
    this.#held = 0;
    const kept = held > 0 ? (this.#countContents() ?? held) : 0;
    if (kept >= held) return;
    const all = plural(held, this.recipe.contents!.noun);
    const detail = kept === 0 ? `lost ${all}` : `came back with ${formatNumber(kept)} of its ${all}`;
    this.kernel.trace.record('fault', name, { type: 'lostWrite', detail });
  }

  /** Runs as the node's own code. */
  #passOn(): void {
    const { kernel, server } = this;
    const outgoing = this.#outgoing;
    while (outgoing[0] && (outgoing[0].at <= kernel.now || !server.isRunning)) {
      this.#lastActivity = kernel.now;
      outgoing.shift()!.action();
    }
    const scope = this.#member?.scope;
    if (scope && outgoing[0]) this.#passOnIn(outgoing[0].at - kernel.now, scope);
    // It has shut down because it was asked to.
    if (!server.isRunning && !kernel.failure && this.#member) {
      kernel.trace.cause = kernel.trace.record('log', this.#member.name, {
        detail: 'shut down',
        source: 'exit',
      });
      endProcess(this.#member, true);
    }
    this.#setAlarm();
  }

  #passOnIn(delay: number, scope: Scope): void {
    if (this.#sending) this.kernel.cancel(this.#sending);
    this.#sending = this.kernel.after(delay, () => scope.enter(() => this.#passOn()), 0, scope);
  }

  #setAlarm(): void {
    const { kernel, server } = this;
    if (this.#alarm) kernel.cancel(this.#alarm);
    const situation = this.#situation;
    this.#density = densityOf(situation);
    const { inMs, isBackground } = nextAlarm(situation, {
      any: server.deadline - UPTIME_AT_START - kernel.now,
      ofSession:
        (server.isStopping ? server.deadline : server.sessionDeadline) - UPTIME_AT_START - kernel.now,
    });
    if (inMs === Infinity) return;
    const scope = this.#member?.scope ?? kernel.root;
    this.#alarm = new Task(scope, (owner) => this.#ring(owner), scope);
    this.#alarm.isBackground = isBackground;
    kernel.scheduleAt(this.#alarm, Math.floor(kernel.now + inMs));
  }

  /** The run has only whole milliseconds, so the server's clock goes on to a timer within this one. */
  #ring(scope: Scope): void {
    const { deadline, sessionDeadline } = this.server;
    const fractions = [deadline, sessionDeadline].map(
      (at) => at - UPTIME_AT_START - Math.floor(this.kernel.now),
    );
    this.#fraction = Math.max(0, ...fractions.filter((fraction) => fraction < 1));
    this.#guard(() => this.server.tick());
    this.#fraction = 0;
    if (scope === this.kernel.root) this.#setAlarm();
    else scope.enter(() => this.#passOn());
  }

  /** The server's own trouble ends the search, and is no error of the node's. */
  #guard(action: () => void): void {
    if (this.kernel.failure || this.kernel.isClosed) return;
    try {
      action();
      this.#hasResumed &&= this.clock < Math.floor(this.kernel.now);
    } catch (error) {
      this.kernel.fail({ kind: 'usage', error: toError(error) });
    }
  }
}
