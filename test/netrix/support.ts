// Replicas that are played by hand, over real HTTP on loopback.

import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { type NetrixOptions, type NetrixServer, serveNetrix } from 'jest-faultline';

/** Sends this file's recordings to a folder that is removed afterwards. */
export function useScratchRecordings() {
  beforeAll(() => void (process.env.FAULTLINE_DIR = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-'))));
  afterAll(() => fs.rmSync(process.env.FAULTLINE_DIR!, { recursive: true, force: true }));
}

const opened: { close(): unknown }[] = [];
let testsEnded = 0;
afterEach(async () => {
  testsEnded++;
  for (const each of opened.splice(0)) await each.close();
});

export function closedAfterTest<T extends { close(): unknown }>(resource: T) {
  opened.push(resource);
  return resource;
}

export async function serve(options: NetrixOptions) {
  return closedAfterTest(await serveNetrix({ port: 0, ...options }));
}

/** Polls, with no limit but the test's own. */
export async function eventually(condition: () => unknown) {
  for (const test = testsEnded; !condition();) {
    await new Promise((resolve) => test === testsEnded && setTimeout(resolve, 5));
  }
}

export const base64 = (value: unknown) => Buffer.from(JSON.stringify(value)).toString('base64');

/** A string is sent as it is, and a list of Buffers in chunks. Like the Go client, it sends no Content-Type. */
export function call(port: number, route: string, body?: unknown, headers: http.OutgoingHttpHeaders = {}) {
  return new Promise<{ status: number; body: Record<string, unknown> }>((resolve, reject) => {
    const method = body === undefined ? 'GET' : 'POST';
    const request = http.request(
      { host: '127.0.0.1', port, path: route, method, headers },
      async (response) => {
        resolve({
          status: response.statusCode!,
          body: JSON.parse(Buffer.concat(await response.toArray()).toString()),
        });
      },
    );
    request.on('error', reject);
    if (!Array.isArray(body) || !Buffer.isBuffer(body[0])) {
      request.end(typeof body === 'string' ? body : JSON.stringify(body));
      return;
    }
    for (const chunk of body) request.write(chunk);
    request.end();
  });
}

interface Received {
  path: string;
  headers: http.IncomingHttpHeaders;
  body: Record<string, unknown>;
}

export class Puppet {
  readonly received: Received[] = [];
  connections = 0;
  port = 0;
  /** What it does with a request. By default it says 200, and after RESTART that it is ready. */
  respond = async ({ body }: Received, response: http.ServerResponse): Promise<unknown> => {
    if (body.action === 'RESTART') await this.register();
    return response.end();
  };
  readonly listener = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
    let text = '';
    request.on('data', (chunk) => (text += chunk));
    request.on('end', () => {
      this.received.push({ path: request.url!, headers: request.headers, body: JSON.parse(text) });
      void this.respond(this.received.at(-1)!, response);
    });
  });
  #sent = 0;

  constructor(
    readonly server: NetrixServer,
    readonly id: string,
  ) {}

  static async listening(server: NetrixServer, id: string) {
    const puppet = closedAfterTest(new Puppet(server, id));
    await new Promise<void>((resolve) => puppet.listener.listen(0, '127.0.0.1', resolve));
    puppet.port = (puppet.listener.address() as AddressInfo).port;
    puppet.listener.on('connection', () => puppet.connections++);
    return puppet;
  }

  bodies(route: string) {
    return this.received.filter((each) => each.path === route).map(({ body }) => body);
  }

  get types() {
    return this.bodies('/message').map(({ type }) => type);
  }

  post(route: string, body: unknown) {
    return call(this.server.port, route, body);
  }

  register(fields: object = {}) {
    return this.post('/replica', {
      id: this.id,
      ready: true,
      info: null,
      addr: `127.0.0.1:${this.port}`,
      ...fields,
    });
  }

  emit(type: string, params: object = {}) {
    return this.post('/event', { replica: this.id, type, timestamp: 1_700_000_000, params });
  }

  message(to: string, type: string, fields: object = {}) {
    const id = `${this.id}_${to}_${++this.#sent}`;
    return { id, from: this.id, to, type, data: base64(type), intercept: true, repr: '', ...fields };
  }

  async send(to: string, type: string, fields: object = {}) {
    const message = this.message(to, type, fields);
    await this.post('/message', message);
    await this.emit('MessageSend', { message_id: message.id });
    return message;
  }

  close() {
    return new Promise((resolve) => this.listener.close(resolve).closeAllConnections());
  }
}

/** A server whose replicas a and b are ready. */
export async function pair(options: Partial<NetrixOptions> = {}) {
  const server = await serve({ replicas: ['a', 'b'], ...options });
  const [a, b] = [await Puppet.listening(server, 'a'), await Puppet.listening(server, 'b')];
  await a.register();
  await b.register();
  return { server, a, b };
}
