import { sim } from 'jest-faultline';
import dns from 'node:dns';
import { once } from 'node:events';
import net from 'node:net';
import os from 'node:os';
import { watch } from './support';

const idle = () => {};
const nameServer = (name: string, ...where: [host?: string]) =>
  sim.node(name, () => void net.createServer((socket) => socket.end(name)).listen(80, ...where));

async function ask(host: string) {
  const seen = watch(net.connect(80, host));
  await sim.until(() => seen.closedAt !== undefined);
  return seen.error ?? seen.text;
}

test('each node has a name and an address, and localhost is the node itself', async () => {
  const [, b] = [nameServer('a'), nameServer('Db.internal')];
  expect(
    await b.run(() => Promise.all(['a', '10.0.0.1', 'db.internal.', 'localhost', '::1', '0.0.0.0'].map(ask))),
  ).toEqual(['a', 'a', 'Db.internal', 'Db.internal', 'Db.internal', 'Db.internal']);
  expect(b.run(os.hostname)).toBe('Db.internal');
  expect(b.run(os.networkInterfaces).eth0).toMatchObject([{ address: '10.0.0.2', internal: false }]);
});

test('a server on all interfaces sees IPv4 peers in IPv6 form, as on Linux', async () => {
  const server = sim.node('api', idle).run(() => net.createServer().listen(80));
  const socket = sim.client('shop').run(() => net.connect(80, 'api'));
  const [[accepted]] = await Promise.all([once(server, 'connection'), once(socket, 'connect')]);
  expect(server.address()).toEqual({ address: '::', family: 'IPv6', port: 80 });
  expect([accepted.remoteAddress, socket.remoteAddress]).toEqual(['::ffff:10.1.0.1', '10.0.0.1']);
});

test('a server on localhost is closed to other nodes, and the events say why', async () => {
  const api = nameServer('api', 'localhost');
  expect([await ask('api'), await api.run(() => ask('localhost'))]).toEqual(['ECONNREFUSED', 'api']);
  expect(sim.events.find(({ type }) => type === 'tcp:refuse').payload).toBe(
    'port 80 is open to localhost only',
  );
});

test("a node can't listen on another's address", async () => {
  sim.node('a', idle);
  const server = sim.node('b', idle).run(() => net.createServer().listen(80, 'a'));
  await expect(once(server, 'listening')).rejects.toMatchObject({ code: 'EADDRNOTAVAIL' });
});

test('a first boot can connect to a node that is declared after it', async () => {
  let answer: Promise<string>;
  sim.client('early', () => void (answer = ask('late')));
  nameServer('late');
  expect(await answer).toBe('late');
});

test("the test's own code is a client, with a localhost of its own", async () => {
  nameServer('api');
  net.createServer((socket) => socket.end('mine')).listen(80);
  expect([await ask('api'), await ask('localhost')]).toEqual(['api', 'mine']);
  expect(sim.events.find(({ type }) => type === 'tcp:connect').from).toBe('(test)');
  expect(sim.nodes).toHaveLength(1);
});

test('dns answers from the nodes, in every form', async () => {
  sim.node('api', idle);
  const { promises } = dns;
  expect(await promises.lookup('api')).toEqual({ address: '10.0.0.1', family: 4 });
  expect(await promises.resolve4('api', { ttl: true })).toEqual([{ address: '10.0.0.1', ttl: 60 }]);
  expect(await new promises.Resolver().reverse('10.0.0.1')).toEqual(['api']);
  expect(await promises.lookupService('10.0.0.1', 80)).toEqual({ hostname: 'api', service: 'http' });
  expect(await new Promise((resolve) => dns.resolve('api', (_error, found) => resolve(found)))).toEqual([
    '10.0.0.1',
  ]);
  await expect(promises.resolveMx('api')).rejects.toMatchObject({ code: 'ENODATA' });
});

test.each<[string, () => Promise<unknown>]>([
  ['connect by name', () => once(net.connect(80, 'gone'), 'connect')],
  ['lookup', () => dns.promises.lookup('gone')],
  ['resolve', () => dns.promises.resolve4('gone')],
])('a host that is no node is ENOTFOUND, with a hint: %s', async (_how, reach) => {
  sim.node('api', idle);
  const error = await reach().catch((reason) => reason);
  expect(error).toBeInstanceOf(Error);
  expect(error).toMatchObject({
    code: 'ENOTFOUND',
    message: expect.stringMatching(/sim\.node\(\).*one of: api/),
  });
});

test("errors from Node's realm are instances of their own class only", () => {
  sim.clock.now();
  let error: unknown;
  try {
    net.connect(-1);
  } catch (thrown) {
    error = thrown;
  }
  class Mine extends Error {}
  expect([Error, RangeError, TypeError, Mine].map((type) => error instanceof type)).toEqual([
    true,
    true,
    false,
    false,
  ]);
});
