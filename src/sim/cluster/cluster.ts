import { isIP } from 'node:net';
import { checkOpen } from '../kernel/clock';
import type { Kernel } from '../kernel/kernel';
import { START_OF_INSTANT } from '../kernel/queue';
import type { Scope } from '../kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { checkName, checkRunnable, isThenable, refuse, refuseUnknown } from '../../support/validate';
import { AsyncWork } from './async-work';
import type { Envelope } from './envelope';
import { checkNodeOptions, Member, type NodeOptions } from './member';
import { Messaging } from './messaging';
import { Network } from './network';
import { type Boot, Node, type Tx } from './node';
import type { TickRule } from './ticks';

/** One call of `node.accept`. */
export interface Acceptance {
  readonly member: Member;
  readonly id: Tx['id'];
  readonly index: number;
  /** Which of the node's boots made it, from 1. */
  readonly boot: number;
  readonly time: number;
}

/** What faults can do to a run's TCP connections. */
export interface Connections {
  /** Resets those between two nodes, and returns how many there were. */
  reset(a: Member, b: Member): number;
  /**
   * Loses all that the open ones between two nodes send from now on. If there were any, it returns the way to
   * spare those that have lost no data by then.
   */
  silence(a: Member, b: Member): (() => void) | undefined;
  /** Whether `closer` is done with a silenced connection that `other` still takes for open. */
  hidesClosing(closer: Member, other: Member): boolean;
  /** The silenced ones that have lost data, and that the node that opened them still holds. */
  silentAndHeld(): { opener: Member; remote: Member }[];
  /**
   * Marks a message so that its connection is cut, and calls `onCut` with the place if it comes to that.
   * Returns false for a message that carries no part of a stream.
   */
  cut(
    envelope: Envelope,
    where: { bytes?: number; how?: 'fin' | 'rst' },
    onCut: (bytes: number) => void,
  ): boolean;
}

export interface Supervisor {
  /** A node's process has ended with an error, or at all if it was a service. */
  noteExit(member: Member): void;
}

/** Host names ignore case and a dot at the end. */
export function normalHostName(hostname: string): string {
  return hostname.toLowerCase().replace(/\.$/, '');
}

/** The nodes of a run, and the network between them. */
export class Cluster {
  readonly kernel: Kernel;
  readonly network: Network;
  readonly channels = Messaging.channelsOf(this);
  /** Nodes that aren't clients, in the order of their declaration. */
  readonly servers: Member[] = [];
  readonly clients: Member[] = [];
  readonly acceptances: Acceptance[] = [];
  readonly asyncWork = new AsyncWork();
  /** Told when a node assigns its `state`, so that a state that lasts for part of an event is seen. */
  readonly stateListeners = new Set<(member: Member) => void>();
  /** Unset until the run's code first uses TCP. */
  connections: Connections | undefined;
  /** Set when a player follows one node. The others boot, but run no code. */
  soloNode: string | undefined;
  /** Unset in a run whose processes stay down once they exit. */
  supervisor: Supervisor | undefined;
  /** Each is shown every tick as it falls due. */
  readonly tickRules = new Set<TickRule>();
  /** Told just after each change to a volume, before the code that made it goes on. */
  readonly fileChangeListeners = new Set<(member: Member) => void>();
  /** Each member's latest exit with an error: the call, and the boot that made it. */
  readonly failedExits = new Map<Member, { readonly call: string; readonly bootCount: number }>();
  /** How many faults by chance there are of each kind and start. They must not make the same draws. */
  readonly chanceFaults = new Map<string, number>();
  /** Host names, in lower case, that lead to a node of another name. */
  readonly aliases = new Map<string, Member>();
  /** When the last fault with a known end is over. Liveness is owed from then on. */
  faultsEndAt = 0;
  /** When TCP gives up on the last connection that a blackhole has stalled. Nothing counts as hung before that. */
  stalledUntil = 0;
  readonly #byName = new Map<
    string,
    { member: Member; node: Node; messaging: Messaging; nextIndex: number }
  >();
  readonly #lookupFaults = new Set<(asker: Member) => boolean>();
  /** Nodes whose code ran in this step though the task wasn't theirs. */
  readonly #touched: Member[] = [];

  constructor(kernel: Kernel) {
    this.kernel = kernel;
    this.network = new Network(kernel);
    this.network.deliveryListeners.push(({ recipient }) => this.touch(recipient));
    for (const channel of Object.values(this.channels)) this.network.channels.set(channel.name, channel);
    kernel.cluster = this;
    kernel.observe((scope) => {
      this.#noticeStates(scope);
    });
  }

  static of(kernel: Kernel): Cluster | undefined {
    return kernel.cluster as Cluster | undefined;
  }

  get usesTcp(): boolean {
    return this.connections !== undefined;
  }

  runsCodeOf({ name }: Member): boolean {
    return (this.soloNode ?? name) === name;
  }

  /** Servers, then clients. */
  get members(): Member[] {
    return [...this.servers, ...this.clients];
  }

  add<State>(name: string, boot: Boot<State>, isClient: boolean, options: NodeOptions = {}): Node<State> {
    checkOpen(this.kernel);
    checkName("A node's name", name);
    checkRunnable(`The boot function of node ${show(name)}`, boot);
    checkNodeOptions(options);
    if (this.#byName.has(name)) {
      throw new UsageError(`There is already a node named ${show(name)}. Give each node a name of its own.`);
    }
    if (this.aliases.has(normalHostName(name)))
      throw new UsageError(`${show(name)} is an alias already. Give the node another name.`);
    const runBoot = (): unknown => {
      const result = this.runsCodeOf(member) ? boot(node) : undefined;
      return isThenable(result) ? this.asyncWork.track(member, result) : result;
    };
    const member: Member = new Member(this.kernel, name, isClient, options, runBoot);
    const messaging = new Messaging(this, member);
    const node = new Node<State>(this, member, messaging);
    this.#byName.set(name, { member, node, messaging, nextIndex: 0 });
    (isClient ? this.clients : this.servers).push(member);
    if (options.startAfter) this.#startLate(member, options.startAfter);
    else member.start();
    return node;
  }

  find(name: string): Member | undefined {
    return this.#byName.get(name)?.member;
  }

  /** Like {@link find}, but refuses an unknown name. `where` says who gave it. */
  named(name: string, where?: string): Member {
    return this.find(name) ?? refuseUnknown('node', name, [...this.#byName.keys()], where);
  }

  /** Makes a host name lead to a node, or moves it there. */
  alias(name: string, target: Member): void {
    checkOpen(this.kernel);
    const host = normalHostName(checkName('The name for sim.alias()', name));
    if (isIP(host) !== 0 || /(^|\.)localhost$/.test(host) || /[\s:/]/.test(host))
      refuse('The name for sim.alias()', 'a host name other than localhost, with no port', name);
    if (this.members.some((member) => normalHostName(member.name) === host))
      throw new UsageError(`${show(name)} is a node's own name, which can't move. Give the alias another.`);
    const before = this.aliases.get(host) ?? target;
    this.aliases.set(host, target);
    if (before !== target)
      this.kernel.trace.record('fault', target.name, {
        type: 'alias',
        detail: `took over the name ${host} from ${before.name}`,
      });
  }

  /** `fails` is asked at each lookup of a host name. Returns the way to remove it. */
  addLookupFault(fails: (asker: Member) => boolean): () => void {
    this.#lookupFaults.add(fails);
    return () => void this.#lookupFaults.delete(fails);
  }

  /** Notes a lookup, and says whether a fault makes it fail. */
  failsLookup(asker: Member, host: string): boolean {
    asker.lastLookupAt = this.kernel.now;
    if (![...this.#lookupFaults].some((fails) => fails(asker))) return false;
    const { trace } = this.kernel;
    trace.cause = trace.record('fault', asker.name, {
      type: 'dnsFailure',
      detail: `couldn't look up ${host}`,
    });
    return true;
  }

  nodeOf(member: Member): Node {
    return this.#byName.get(member.name)!.node;
  }

  messagingOf(member: Member): Messaging {
    return this.#byName.get(member.name)!.messaging;
  }

  publish(member: Member, state: unknown): void {
    member.state.value = state;
    member.noticeState();
    for (const listener of this.stateListeners) listener(member);
  }

  accept(member: Member, tx: Tx, givenIndex: number | undefined): void {
    const entry = this.#byName.get(member.name)!;
    const index = givenIndex ?? entry.nextIndex;
    entry.nextIndex = Math.max(entry.nextIndex, index + 1);
    this.acceptances.push({ member, id: tx.id, index, boot: member.bootCount, time: this.kernel.now });
    this.kernel.trace.record('accept', member.name, { index }, tx);
  }

  /** Has the node's state looked at after this step. */
  touch(member: Member): void {
    if (this.#touched.at(-1) !== member) this.#touched.push(member);
  }

  faultLastsUntil(time: number): void {
    this.faultsEndAt = Math.max(this.faultsEndAt, time);
  }

  /** The moving deadline of a wait that starts now: `within` ms after the faults end. */
  deadline(within: number): () => number {
    const { now } = this.kernel;
    return () => Math.max(now, this.faultsEndAt) + within;
  }

  /** The same for a wait whose end means "never": it also leaves TCP the time to give up. */
  lastDeadline(within: number): () => number {
    const deadline = this.deadline(within);
    return () => Math.max(deadline(), this.stalledUntil + within);
  }

  #startLate(member: Member, delay: number): void {
    this.faultLastsUntil(this.kernel.now + delay);
    const start = (): void => {
      if (member.bootCount === 0) member.start();
    };
    this.kernel.after(delay, start, START_OF_INSTANT);
  }

  #noticeStates({ node }: Scope): void {
    if (node !== undefined) this.find(node)?.noticeState();
    while (this.#touched.length > 0) this.#touched.pop()!.noticeState();
  }
}
