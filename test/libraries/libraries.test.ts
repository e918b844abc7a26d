// Unmodified libraries under crashes, resets and partitions. FAULTLINE_RUNS=200 makes the full check.

import { faultSchedule, type Node, scenario } from 'jest-faultline';
import { once } from 'node:events';
import { sleep } from '../support/helpers';

const KINDS = ['crash', 'reset', 'partition'] as const;
const CALLS = 6;
const RUNS = process.env.LONG_TESTS ? 8 : 3;

type Load = (id: string) => unknown;

interface System {
  /** Answers each number with its double. */
  serve(load: Load, node: Node): unknown;
  connect(load: Load, node: Node): (n: number) => Promise<unknown>;
}

function serveExpress(load: Load) {
  const express = load('express') as typeof import('express');
  const app = express().use(express.json());
  app.post('/double', async (request, response) => {
    await sleep(Math.random() * 50);
    response.cookie('seen', crypto.randomUUID(), { maxAge: 60_000 }).json({ n: request.body.n * 2 });
  });
  app.listen(3000);
}

function connectByFetch(load: Load, node: Node) {
  return async (n: number) => {
    const response = await fetch('http://api:3000/double', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ n }),
      signal: AbortSignal.timeout(500),
    });
    node.emit('headers', [...response.headers]);
    return ((await response.json()) as { n: number }).n;
  };
}

const systems: Record<string, System> = {
  express: { serve: serveExpress, connect: connectByFetch },
  fastify: {
    serve(load) {
      const app = (load('fastify') as typeof import('fastify')).fastify();
      const schema = { body: { type: 'object', required: ['n'], properties: { n: { type: 'number' } } } };
      app.post<{ Body: { n: number } }>('/double', { schema }, async (request) => {
        await sleep(Math.random() * 50);
        return { n: request.body.n * 2, id: request.id };
      });
      return app.listen({ port: 3000, host: '0.0.0.0' });
    },
    connect: connectByFetch,
  },
  axios: {
    serve: serveExpress,
    connect(load, node) {
      const axios = load('axios') as typeof import('axios').default;
      const api = axios.create({ baseURL: 'http://api:3000', timeout: 500, proxy: false });
      return async (n) => {
        const { data, headers } = await api.post('/double', { n });
        node.emit('headers', { ...headers });
        return data.n;
      };
    },
  },
  ws: {
    serve(load, node) {
      const { WebSocketServer } = load('ws') as typeof import('ws');
      new WebSocketServer({ port: 3000 }).on('connection', (socket) => {
        socket.on('error', (error) => node.log(error.message));
        socket.on('message', async (n) => {
          await sleep(Math.random() * 50);
          socket.send(String(Number(n) * 2));
        });
      });
    },
    connect(load, node) {
      const { WebSocket } = load('ws') as typeof import('ws');
      let socket: InstanceType<typeof WebSocket> | undefined;
      return async (n) => {
        const signal = AbortSignal.timeout(500);
        try {
          if (!socket) {
            socket = new WebSocket('ws://api:3000/double').on('error', (error) => node.log(error.message));
            await once(socket, 'open', { signal });
          }
          socket.send(String(n));
          return Number((await once(socket, 'message', { signal }))[0]);
        } catch (error) {
          socket.terminate();
          socket = undefined;
          throw error;
        }
      };
    },
  },
};

/** Too few to be sure that a fault makes a call fail. */
const FEW_RUNS = 2;

const underFaults = ({ serve, connect }: System, loaderOf: (node: Node) => Load, runs = RUNS) =>
  scenario({ faults: faultSchedule({ kinds: KINDS, duration: 500 }), runs, seed: 1 }, async (sim) => {
    sim.node('api', (node) => serve(loaderOf(node), node));
    const shop = sim.client('shop');
    const answers = await shop.run(async () => {
      const call = connect(loaderOf(shop), shop);
      const got = [];
      await sleep(10);
      while (got.length < CALLS) {
        try {
          got.push(await call(got.length));
        } catch (error) {
          shop.emit('failed', String(error.cause?.code ?? error.code ?? error.name));
          await sleep(100);
        }
        await sleep(30);
      }
      return got;
    });
    expect(answers).toEqual(Array.from({ length: CALLS }, (_, n) => n * 2));
    const hasFailed = sim.events.some(({ type }) => type === 'failed');
    if (runs > FEW_RUNS) sim.sometimes('a call fails and is tried again', hasFailed);
  });

describe.each(Object.keys(systems))('%s', (name) => {
  const system = underFaults(systems[name], () => jest.requireActual);

  beforeAll(() => ['express', name].forEach((id) => jest.requireActual(id)));

  test('is deterministic', () => expect(system).toBeDeterministic());

  test('is deterministic when each boot loads it afresh', () =>
    expect(underFaults(systems[name], (node) => (id) => node.require(id), FEW_RUNS)).toBeDeterministic());

  // Two runs that break in the same way are deterministic too.
  test('gets every answer, through faults that take effect', async () => {
    const { passed, failure, faultCounts } = await underFaults(
      systems[name],
      () => jest.requireActual,
      30,
    ).check();
    expect(failure?.report).toBeUndefined();
    expect(passed).toBe(true);
    expect(Object.keys(faultCounts).sort()).toEqual([...KINDS].sort());
  });

  test('has no failed call without faults', async () => {
    const { passed, events } = await system.run({ seed: 1, faults: [] });
    expect(passed).toBe(true);
    expect(events.filter(({ type }) => type === 'failed')).toEqual([]);
  });
});
