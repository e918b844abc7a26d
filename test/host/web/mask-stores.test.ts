import { randomFillSync } from 'node:crypto';
import { once } from 'node:events';
import { scenario, sim } from 'jest-faultline';
import { WebSocket as WsClient, WebSocketServer } from 'ws';

const { stackTraceLimit, prepareStackTrace } = Error;
afterEach(() => void Object.assign(Error, { stackTraceLimit, prepareStackTrace }));

/** More frames than a store has masks, so that each run refills it at another point. */
const FRAMES = 4_200;

const clients = [['ws', WsClient]];
if (globalThis.WebSocket) clients.push(["Node's WebSocket", globalThis.WebSocket]);

test.each(clients)('%s repeats itself, whatever the program does to stack traces', async (_, Client) => {
  Object.assign(Error, { stackTraceLimit: 0, prepareStackTrace: () => 'hidden' });
  const draws = [[], []];
  const run = (drawn) =>
    scenario({}, async (sim) => {
      sim.node('api', () => void new WebSocketServer({ port: 80 }));
      await sim.client('shop').run(async () => {
        const socket = new Client('ws://api');
        await once(socket, 'open');
        for (let sent = 0; sent < FRAMES; sent++) {
          socket.send('x');
          drawn.push(Math.random());
        }
      });
    }).run({ seed: 1 });

  const [first, second] = [await run(draws[0]), await run(draws[1])];

  expect(first.error).toBeUndefined();
  expect(draws[0]).toHaveLength(FRAMES);
  expect(draws[1]).toEqual(draws[0]);
  expect(second.digest).toBe(first.digest);
});

test('a large buffer is random, also when a method named frame is further up the stack', () => {
  sim.clock.now();
  const noise = () => randomFillSync(Buffer.alloc(8192), 0, 8192);
  const video = { frame: () => noise() };

  expect(new Set(video.frame()).size).toBe(256);
});
