// A real server on loopback shows what does and doesn't leave a simulation.

import { scenario, sim } from 'jest-faultline';
import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { PassThrough } from 'node:stream';
import tls from 'node:tls';

const HOST = '127.0.0.1';
let server: net.Server;
let port: number;
let realConnections: number;

beforeEach(async () => {
  realConnections = 0;
  server = net.createServer((socket) =>
    socket
      .on('error', () => {})
      .end(String(++realConnections))
      .resume(),
  );
  await once(server.listen(0, HOST), 'listening');
  ({ port } = server.address() as net.AddressInfo);
});

afterEach(() => new Promise((resolve) => server.close(resolve)));

const errorOf = async (boot: () => unknown) =>
  (
    await scenario({}, (sim) => sim.node('app', () => {}).run(boot))
      .run({ seed: 1 })
      .catch((error) => ({ error }))
  ).error;

test("a simulation neither reaches a real port nor finds it taken; after it, net is Node's own", async () => {
  expect((await errorOf(() => once(net.connect(port, HOST), 'connect'))).message).toMatch('ECONNREFUSED');
  expect((await errorOf(() => once(tls.connect(port, HOST), 'connect'))).message).toMatch('ECONNREFUSED');
  expect(await errorOf(() => once(net.createServer().listen(port, HOST), 'listening'))).toBeUndefined();

  const [count] = await once(net.connect(port, HOST).setTimeout(60_000), 'data');
  expect(String(count)).toBe('1');
});

test("a simulated datagram reaches no real socket; after it, dgram is Node's own", async () => {
  const real = dgram.createSocket('udp4');
  await once(real.bind(0, HOST), 'listening');
  const send = (socket: dgram.Socket, text: string) =>
    new Promise((resolve) => socket.send(text, real.address().port, HOST, resolve));
  const first = once(real, 'message');

  expect(await errorOf(() => send(dgram.createSocket('udp4'), 'simulated'))).toBeUndefined();
  expect((await errorOf(() => send(real, 'smuggled'))).message).toMatch('used a real UDP socket');
  await send(real, 'real');

  expect(String((await first)[0])).toBe('real');
  real.close();
});

test('a write to a connection from outside fails the run', async () => {
  const socket = net.connect({ port, host: HOST, allowHalfOpen: true });
  await once(socket, 'connect');
  expect((await errorOf(() => socket.write('x'))).message).toMatch('Node "app" used a real TCP connection');
  socket.destroy();
});

test.each<[string, () => unknown]>([
  ['server.listen() on a file descriptor', () => net.createServer().listen({ fd: server['_handle'].fd })],
  ['TLS over a stream', () => tls.connect({ socket: new PassThrough() })],
  ['a subclass of tls.TLSSocket', () => new (class extends tls.TLSSocket {})(new net.Socket())],
  ['a real TCP socket', () => net['_createServerHandle'](HOST, port, 4)],
])('%s fails the run by name, even if the error is caught', async (name, use) => {
  const error = await errorOf(() => new Promise(use).catch(() => {}).then(() => {}));
  expect(error.message).toMatch(`Node "app" used ${name}`);
  expect(realConnections).toBe(0);
});

test("a TLSSocket that is never used is Node's own, as got needs while it loads", () => {
  const socket = sim.client('app').run(() => new tls.TLSSocket(new PassThrough()));

  expect(socket['_handle']._parentWrap.constructor.name).toBe('JSStreamSocket');
  socket.destroy();
});
