import { sim } from 'jest-faultline';
import dgram from 'node:dgram';
import dns from 'node:dns';
import { once } from 'node:events';
import net from 'node:net';
import { sleep } from '../../support/helpers';

test('autoSelectFamily passes over an address that is silent or unreachable', async () => {
  sim.configure({ latency: 5 });
  for (const name of ['a', 'b']) sim.node(name, () => void net.createServer().listen(80));
  sim.faults.crash('a', { how: 'power' });
  const found = ['10.0.0.1', '10.0.0.99', '10.0.0.2'].map((address) => ({ address, family: 4 }));
  const lookup = (_host, _options, done) => process.nextTick(done, null, found);
  const socket = net.connect({ host: 'api', port: 80, lookup, autoSelectFamilyAttemptTimeout: 300 });
  await once(socket, 'connect');
  expect([socket.remoteAddress, sim.clock.now()]).toEqual(['10.0.0.2', 310]);
});

describe('a resolver with name servers', () => {
  const nameServer = (name: string, answer: (query: Buffer) => Buffer | undefined) =>
    sim.node(name, () => {
      const socket = dgram.createSocket('udp4').bind(53);
      socket.on('message', (query, { port, address }) => {
        const reply = answer(query);
        if (reply) socket.send(reply, port, address);
      });
    });
  const ask = (servers: string[], name = 'first') => {
    const resolver = new dns.promises.Resolver({ timeout: 100, tries: 2 });
    resolver.setServers(servers);
    return resolver.resolve4(name).catch(({ code }) => code);
  };

  test('asks each in turn, and waits longer in each round', async () => {
    sim.configure({ latency: 1 });
    const asked: unknown[] = [];
    for (const name of ['first', 'second']) nameServer(name, () => void asked.push([name, sim.clock.now()]));
    expect(await ask(['10.0.0.1', '10.0.0.2'])).toBe('ETIMEOUT');
    expect(asked.join(' ')).toBe('first,1 second,101 first,201 second,401');
    await sleep(1_000);
    expect(asked).toHaveLength(4);
  });

  test('reports a garbled reply, a closed port and an impossible name', async () => {
    nameServer('first', (query) => query.subarray(0, 5));
    expect(await ask(['10.0.0.1'])).toBe('EBADRESP');
    expect(await ask(['10.0.0.1:54'])).toBe('ECONNREFUSED');
    expect(await ask(['10.0.0.1'], 'a..b')).toBe('EBADNAME');
  });

  test('answers from the nodes if no server is a node', async () => {
    nameServer('first', () => undefined);
    expect(await ask(['10.0.0.99'])).toEqual(['10.0.0.1']);
  });
});
