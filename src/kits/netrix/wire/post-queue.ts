import http from 'node:http';
import type { LookupFunction } from 'node:net';
import { outsideSimulation } from '../../../sim/kernel/scope';
import { toError } from '../../../support/errors';
import { real } from '../../../support/real';
import { formatDuration, show } from '../../../support/text';
import type { Address } from './address';

interface Post {
  readonly path: string;
  /** JSON. */
  readonly text: string;
  /** Called just before it is written. */
  readonly onStart?: () => void;
  /** `problem` goes after the peer's name: "didn't answer POST /message within 10 s". */
  readonly onEnd: (problem: string | undefined) => void;
}

const ANSWER_SHOWN = 200;
const disconnected = (path: string): string => `was disconnected before POST ${path}`;

/** The guard trusts the name `localhost`, so no resolver gets a say in what it means. */
const lookUpLocalhost: LookupFunction = (_name, _options, answer) => {
  const addresses = [
    { address: '127.0.0.1', family: 4 },
    { address: '::1', family: 6 },
  ];
  process.nextTick(answer, null, addresses);
};

/**
 * Posts to one peer, in order and with no retry. It keeps to one connection for as long as the peer does,
 * because the Java client serves only its first.
 */
export class PostQueue {
  readonly address: Address;
  readonly #timeout: number;
  readonly #agent: http.Agent;
  /** Two stacks, since `shift` is slow on a long list. */
  #incoming: Post[] = [];
  #outgoing: Post[] = [];
  #current: { readonly post: Post; readonly since: number; readonly ended: Promise<void> } | undefined;
  #isClosed = false;

  constructor(address: Address, timeout: number) {
    this.address = address;
    this.#timeout = timeout;
    const local = address.host === 'localhost' ? { lookup: lookUpLocalhost, autoSelectFamily: true } : {};
    this.#agent = outsideSimulation(() => new http.Agent({ keepAlive: true, maxSockets: 1, ...local }));
  }

  /** The post that awaits its answer, and for how many ms it has. */
  get unanswered(): { path: string; age: number } | undefined {
    return this.#current && { path: this.#current.post.path, age: real.now() - this.#current.since };
  }

  /** Resolves with the problem, if there is one. If the post is cancelled, it never does. */
  send(path: string, body: unknown, onStart?: () => void): Promise<string | undefined> {
    const text = JSON.stringify(body);
    return new Promise((onEnd) => {
      if (this.#isClosed) return onEnd(disconnected(path));
      this.#incoming.push({ path, text, onStart, onEnd });
      if (!this.#current) outsideSimulation(() => this.#next());
    });
  }

  /** Forgets the posts that haven't begun. Resolves when the one under way has ended. */
  async cancel(): Promise<void> {
    this.#incoming = [];
    this.#outgoing = [];
    await this.#current?.ended;
  }

  /** Closes once all that was posted has had its answer. */
  async finish(): Promise<void> {
    while (this.#current) await this.#current.ended;
    this.close();
  }

  close(): void {
    const waiting = [...this.#outgoing.splice(0).reverse(), ...this.#incoming.splice(0)];
    this.#isClosed = true;
    this.#agent.destroy();
    for (const { path, onEnd } of waiting) onEnd(disconnected(path));
  }

  #next(): void {
    if (this.#outgoing.length === 0) this.#outgoing = this.#incoming.splice(0).reverse();
    const post = this.#outgoing.pop();
    if (!post) return;
    post.onStart?.();
    const ended = this.#exchange(post)
      .catch((error: NodeJS.ErrnoException) => {
        return `couldn't be reached for POST ${post.path} (${error.code ?? toError(error).message})`;
      })
      .then((problem) => {
        this.#current = undefined;
        this.#next();
        post.onEnd(problem);
      });
    this.#current = { post, since: real.now(), ended };
  }

  #exchange({ path, text }: Post): Promise<string | undefined> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise<string | undefined>((resolve, reject) => {
      // The Java client refuses a Content-Type with a charset.
      const headers = { 'Content-Type': 'application/json', 'Content-Length': Buffer.byteLength(text) };
      const request = http.request({ ...this.address, agent: this.#agent, method: 'POST', path, headers });
      timer = real.setTimeout(() => {
        resolve(`didn't answer POST ${path} within ${formatDuration(this.#timeout)} (responseTimeout)`);
        request.destroy();
      }, this.#timeout);
      request.on('error', reject).on('response', (response) => {
        const { statusCode = 0 } = response;
        const isOk = statusCode >= 200 && statusCode < 300;
        let said = '';
        response.on('error', reject).on('data', (chunk: Buffer) => {
          if (!isOk && said.length < ANSWER_SHOWN) said += chunk.toString();
        });
        response.on('end', () => {
          resolve(isOk ? undefined : `answered POST ${path} with ${statusCode}: ${show(said, ANSWER_SHOWN)}`);
        });
      });
      request.end(text);
    }).finally(() => real.clearTimeout(timer));
  }
}
