import type { Node } from 'jest-faultline';
import type { Answer } from './replica';
import type { Operation } from './store';

const TIMEOUT = 250;
const BACKOFF = 50;

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Makes one call at a time, and tries it until a leader answers. */
export class Client {
  private seq = 0;
  private server: string;

  constructor(
    private readonly node: Node,
    private readonly servers: string[],
  ) {
    this.server = this.anyServer();
  }

  async call(operation: Operation) {
    const command = { client: this.node.name, seq: ++this.seq, operation };
    for (;;) {
      const answer = await this.node
        .request<Answer>(this.server, 'command', command, { timeout: TIMEOUT })
        .catch((error): Answer => {
          if (error.code !== 'ETIMEDOUT') throw error;
          return { tryInstead: undefined };
        });
      if ('output' in answer) return answer.output;
      this.server = answer.tryInstead ?? this.anyServer();
      if (!answer.tryInstead) await sleep(BACKOFF);
    }
  }

  private anyServer() {
    return this.servers[Math.floor(Math.random() * this.servers.length)];
  }
}
