// Joins a simulated socket to a session of the server.

import net from 'node:net';
import type { Address } from '../../node/network/addressing/addresses';
import { handleOf } from '../../node/network/net';
import { PlainTlsSocket } from '../../node/network/tls/plain-socket';
import type { Scope } from '../../sim/kernel/scope';
import { TLS_MARK } from '../../support/message-types';
import type { KeepAliveSettings } from './packing';
import type { Recipe, Relay } from './recipe';
import type { Client, Server } from './server';

/** The store's node, as its connections need it. */
export interface LinkHost {
  readonly server: Server;
  readonly recipe: Recipe;
  readonly links: Set<Link>;
  readonly isWarmingUp: boolean;
  /** Calls the server from the node's code. A request takes it a moment. */
  use(action: () => void, isRequest?: boolean): void;
  /** Runs `action` as the node's code, once the server's work so far is done. */
  whenDone(action: () => void): void;
}

export class Link implements Client {
  isStore = true;
  /** Who connected, if the server didn't: from where, and in which boot. */
  client: (Address & { readonly name: string; readonly scope: Scope | undefined }) | undefined;
  relay: Relay | undefined;
  readonly #host: LinkHost;
  #socket!: net.Socket;
  #id = 0;
  #unfinishedWrites = 0;
  /** A client's first bytes, until it is clear that they are for the server. */
  #head: Buffer | undefined;

  private constructor(host: LinkHost) {
    this.#host = host;
    host.links.add(this);
  }

  static accept(host: LinkHost, socket: net.Socket): void {
    const link = new Link(host);
    const remote = handleOf(socket)?.connection?.remote;
    link.isStore = remote?.protocol !== undefined;
    link.#head = Buffer.alloc(0);
    link.relay = host.recipe.relay?.();
    link.#attach(socket);
    const from = { address: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 };
    link.client = remote && { ...from, name: remote.name, scope: remote.scope };
    const to = { address: socket.localAddress ?? '', port: host.recipe.port };
    host.use(() => (link.#id = host.server.open(link, { from, to })));
  }

  static dial(host: LinkHost, id: number, { address, port }: Address): Link {
    const link = new Link(host);
    link.#id = id;
    host.whenDone(() => {
      const socket = net.connect({ host: address, port, allowHalfOpen: true });
      link.#attach(socket.on('connect', () => host.use(() => host.server.establish(id))));
    });
    return link;
  }

  get isFull(): boolean {
    return this.#unfinishedWrites > 0;
  }

  receive(output: Buffer): void {
    const host = this.#host;
    const bytes = this.relay?.toClient(output) ?? output;
    if (bytes.length === 0) return;
    const finish = (): void => {
      if (--this.#unfinishedWrites === 0) host.use(() => host.server.flow());
    };
    this.#unfinishedWrites++;
    host.whenDone(() => this.#socket.writable && this.#socket.write(bytes, finish));
  }

  end(): void {
    this.#host.whenDone(() =>
      this.#socket.connecting ? this.#socket.destroy() : this.#socket.destroySoon(),
    );
  }

  keepAlive(settings: KeepAliveSettings): void {
    this.#host.whenDone(() => handleOf(this.#socket)?.setKeepAlive(...settings));
  }

  #attach(socket: net.Socket): void {
    const host = this.#host;
    this.#socket = socket;
    socket.on('data', (bytes: Buffer) => (this.#head ? this.#greet(bytes) : this.#pass(bytes)));
    socket.on('end', () => host.use(() => host.server.end(this.#id)));
    // The session ends on 'close', which follows.
    socket.on('error', () => undefined);
    socket.on('close', () => {
      host.links.delete(this);
      host.use(() => host.server.close(this.#id));
    });
  }

  #pass(input: Buffer): void {
    const bytes = this.relay?.toServer(input) ?? input;
    this.#host.use(() => this.#host.server.write(this.#id, bytes), !this.isStore);
  }

  #greet(bytes: Buffer): void {
    const head = (this.#head = Buffer.concat([this.#head!, bytes]));
    if (TLS_MARK.startsWith(head.toString('latin1', 0, TLS_MARK.length))) {
      if (head.length >= TLS_MARK.length) this.#encrypt(head);
      return;
    }
    const { recipe, isWarmingUp } = this.#host;
    const greeting = recipe.greet?.(head, { isWarmingUp, mayEncrypt: !this.isStore });
    if (greeting === 'unfinished') return;
    this.#head = greeting && Buffer.alloc(0);
    if (!greeting) return this.#pass(head);
    this.receive(greeting.reply);
    if (greeting.isLast) this.end();
    this.#host.use(() => undefined);
    if (greeting.length) this.#greet(head.subarray(greeting.length));
  }

  /** The server never learns of TLS, as behind a proxy. */
  #encrypt(hello: Buffer): void {
    const raw = this.#socket.removeAllListeners('data').pause();
    raw.unshift(hello);
    this.#head = Buffer.alloc(0);
    this.#attach(new PlainTlsSocket(raw, { isServer: true }));
  }
}
