import { scenario, sim } from 'jest-faultline';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { connected } from './support';

async function chunksOf(seed: number, writes: string[]) {
  const chunks: string[] = [];
  await scenario({}, async (sim) => {
    const serve = (socket: net.Socket) => socket.on('data', (chunk) => chunks.push(String(chunk)));
    sim.node('server', () => void net.createServer(serve).listen(80));
    const socket = net.connect(80, 'server').resume();
    await once(socket, 'connect');
    for (const text of writes) socket.write(text);
    await once(socket.end(), 'close');
  }).run({ seed });
  return chunks.join('|');
}

test('seeds cut a write at every place, join writes, and leave some whole', async () => {
  const outcomes: string[] = [];
  for (let seed = 0; seed < 100; seed++) outcomes.push(await chunksOf(seed, ['abc', 'def']));

  expect(new Set(outcomes.map((chunks) => chunks.replaceAll('|', '')))).toEqual(new Set(['abcdef']));
  expect(outcomes).toEqual(expect.arrayContaining(['abc|def', 'abcdef']));
  for (const cut of ['a|b', 'b|c', 'd|e', 'e|f']) expect(outcomes.join(' ')).toContain(cut);
  for (let seed = 0; seed < 5; seed++) expect(await chunksOf(seed, ['abc', 'def'])).toBe(outcomes[seed]);
});

test('a read that is not what was written shows in the events', async () => {
  const { near } = await connected();
  for (let i = 0; i < 40; i++) near.socket.write('.');
  await sim.clock.advance(5);
  const detail = expect.stringMatching(/^\d+ of \d+ bytes from client$/);
  expect(sim.events).toContainEqual(
    expect.objectContaining({ kind: 'io', type: 'read', node: 'server', detail }),
  );
});

test('a retry loop on loopback lets time pass', async () => {
  sim.clock.now();
  setTimeout(() => net.createServer().listen(80), 3);
  await new Promise(function dial(resolve) {
    net.connect(80, () => resolve(undefined)).on('error', () => dial(resolve));
  });
  expect(sim.clock.now()).toBe(3);
});

test('a fault aims at a reply by name, and one makes a retrying client ask twice', async () => {
  const fault = {
    kind: 'delayMessage',
    from: 'api',
    to: 'shop',
    type: 'POST /orders:reply',
    nth: 1,
  } as const;
  let charges = 0;
  const shop = scenario({}, async (sim) => {
    sim.node(
      'api',
      () => void http.createServer((_request, reply) => reply.end(String(++charges))).listen(80),
    );
    const order = () =>
      once(
        http.request('http://api/orders?id=7', { method: 'POST', signal: AbortSignal.timeout(500) }).end(),
        'response',
      );
    await sim.client('shop').run(() => order().catch(order));
  });

  const { passed, events } = await shop.run({ seed: 1, faults: [fault] });

  expect([passed, charges]).toEqual([true, 2]);
  expect(events.filter(({ kind, type }) => kind === 'deliver' && type === 'POST /orders')).toHaveLength(2);
});
