import { checkFunction, checkName, checkOptions, refuse } from '../../../support/validate';
import { checkNames, checkPort, DEFAULT_PORT, LOOPBACK, RESPONSE_TIMEOUT } from '../options';
import { inRealTime } from '../real-time';
import { type Address, formatAddress, parseAddress } from '../wire/address';
import { type Codec, jsonCodec } from '../wire/codec';
import { listen, type Routes } from '../wire/http';
import { PostQueue } from '../wire/post-queue';
import { Fields, parseMessage } from '../wire/protocol';
import { ReplicaNode, type Uplink } from './replica-node';

/** Settings of {@link connectReplica}. */
export interface ReplicaOptions {
  /** The replica's name, by which the server and its peers know it. */
  id: string;
  /** The server's `host:port`, or its port on this machine. Default: 7074. */
  server?: string | number;
  /** The ids of all replicas, for `broadcast`. */
  peers?: readonly string[];
  /** Where this replica listens, and is called back. Default: 127.0.0.1. */
  host?: string;
  /** Default: any free one. */
  port?: number;
  /** Shown to the test in `server.replicas`. */
  info?: Record<string, unknown>;
  /** Default: JSON, and Buffers as they are. */
  codec?: Codec;
  /** Told when the server refuses a post or can't be reached. Default: a process warning. */
  onError?: (error: Error) => void;
}

/** A replica's link to a Netrix server. */
export interface ReplicaConnection {
  /** The port at which it is called back. */
  readonly port: number;
  /** Stops the replica and ends its connections. */
  close(): Promise<void>;
}

/** The server has its own limit, so this need only be above any that it may have. */
const MAX_BODY_SIZE = 2 ** 28;

function serverAt(server: string | number): Address {
  const address = parseAddress(typeof server === 'number' ? `${LOOPBACK}:${server}` : String(server));
  return address ?? refuse('server', 'a port, or host:port', server);
}

class Client implements Uplink {
  readonly id: string;
  readonly peers: readonly string[] | undefined;
  readonly codec: Codec;
  readonly #options: ReplicaOptions;
  readonly #boot: (node: ReplicaNode) => unknown;
  readonly #queue: PostQueue;
  #node: ReplicaNode | undefined;
  #addr = '';
  #sent = 0;
  #isClosed = false;

  constructor(options: ReplicaOptions, boot: (node: ReplicaNode) => unknown) {
    this.id = checkName("A replica's id", options.id);
    this.peers = options.peers && checkNames('peers', options.peers, 'a list of distinct ids');
    this.codec = options.codec ?? jsonCodec;
    this.#options = options;
    this.#boot = boot;
    this.#queue = new PostQueue(serverAt(options.server ?? DEFAULT_PORT), RESPONSE_TIMEOUT);
  }

  nextNumber(): number {
    return ++this.#sent;
  }

  post(path: string, body: object): void {
    const { onError = (error: Error) => process.emitWarning(error) } = this.#options;
    void this.#queue.send(path, body).then((problem) => {
      if (problem !== undefined && !this.#isClosed) onError(this.#errorFor(problem));
    });
  }

  async connect(): Promise<ReplicaConnection> {
    const { host = LOOPBACK, port = 0 } = this.#options;
    const listener = await listen(
      checkName('host', host),
      checkPort('port', port),
      MAX_BODY_SIZE,
      this.#routes(),
    );
    const close = async (): Promise<void> => {
      this.#isClosed = true;
      this.#queue.close();
      await listener.close();
      this.#stop();
    };
    this.#addr = formatAddress(listener);
    try {
      const registered = this.#queue.send('/replica', this.#registration());
      this.#start();
      const problem = await registered;
      if (problem !== undefined) throw this.#errorFor(problem);
    } catch (error) {
      await close();
      throw error;
    }
    return { port: listener.port, close: () => inRealTime(close) };
  }

  #routes(): Routes {
    const handlers = Object.entries({
      '/message': (body: unknown) => this.#node?.receive(parseMessage(body).message),
      '/timeout': (body: unknown) => this.#node?.fireTimeout(new Fields('A timeout', body).name('type')),
      '/directive': (body: unknown) => this.#obey(new Fields('A directive', body)),
    });
    return { post: new Map(handlers), get: (path) => (path === '/health' ? { status: 'ok' } : undefined) };
  }

  #obey(directive: Fields): void {
    const action = directive.name('action');
    if (!['START', 'STOP', 'RESTART'].includes(action)) directive.refuse('action', 'START, STOP or RESTART');
    if (action !== 'START') {
      this.#stop();
      void this.#queue.cancel();
    }
    if (action === 'RESTART') this.post('/replica', this.#registration());
    if (action !== 'STOP' && !this.#node) this.#start();
  }

  #start(): void {
    this.#boot((this.#node = new ReplicaNode(this)));
  }

  #stop(): void {
    const node = this.#node;
    this.#node = undefined;
    node?.stop();
  }

  #registration(): object {
    return {
      id: this.id,
      ready: true,
      info: this.#options.info ?? null,
      addr: this.#addr,
      forgetsTimeouts: true,
    };
  }

  #errorFor(problem: string): Error {
    return new Error(`The Netrix server at ${formatAddress(this.#queue.address)} ${problem}.`);
  }
}

/**
 * Makes this process, or a part of it, a replica of a Netrix server. `boot` runs now, and again at each `START`
 * and `RESTART`. It works without Jest.
 *
 * @example
 * await connectReplica({ id: 'a', server: 7074 }, (node) => {
 *   node.on('ping', (payload, from) => node.send(from, 'pong', payload));
 * });
 */
export async function connectReplica(
  options: ReplicaOptions,
  boot: (node: ReplicaNode) => unknown,
): Promise<ReplicaConnection> {
  checkOptions('connectReplica()', options, [
    'id',
    'server',
    'peers',
    'host',
    'port',
    'info',
    'codec',
    'onError',
  ]);
  checkFunction('The boot function of a replica', boot);
  return inRealTime(() => new Client(options, boot).connect());
}
