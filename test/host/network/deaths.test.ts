import { faultSchedule, scenario, sim } from 'jest-faultline';
import net from 'node:net';
import { sleep } from '../../support/helpers';
import { connected, timesOf, watch } from './support';

const HOUR = 3_600_000;

describe('a kill', () => {
  test('ends the stream cleanly, after what was written', async () => {
    const { near, far } = await connected();
    far.socket.write('half a rep');
    sim.faults.crash('server', { how: 'kill' });
    await sleep(HOUR);
    expect(near).toMatchObject({ text: 'half a rep', error: undefined, closedAt: 15 });
    expect(timesOf('send', 'tcp:reset')).toEqual([]);
  });

  test('resets a connection that has data unread', async () => {
    const { near, far } = await connected();
    far.socket.pause();
    near.socket.write(Buffer.alloc(250_000));
    await sleep(100);
    sim.faults.crash('server', { how: 'kill' });
    await sleep(100);
    expect(near.error).toBe('ECONNRESET');
  });

  test.each([undefined, 1])('still sends what was lost, when down for %s ms', async (duration) => {
    const { near, far } = await connected();
    sim.faults.partition([['server']], { duration: 1_000 });
    far.socket.write('last words');
    await sleep(50);
    sim.faults.crash('server', { how: 'kill', duration });
    await sleep(5_000);
    expect(near).toMatchObject({ text: 'last words', error: undefined, closedAt: expect.any(Number) });
  });

  test('sends no more once the power goes too', async () => {
    const { near, far } = await connected();
    sim.faults.partition([['server']], { duration: 1_000 });
    far.socket.write('last words');
    sim.faults.crash('server', { how: 'kill' });
    sim.faults.crash('server', { how: 'power' });
    await sleep(HOUR);
    expect(near).toMatchObject({ text: '', closedAt: undefined });
  });

  test('leaves a machine that refuses connections', async () => {
    const { dial } = await connected();
    sim.faults.crash('server', { how: 'kill' });
    const next = dial();
    await sleep(100);
    expect(next.error).toBe('ECONNREFUSED');
  });

  test('keeps unsynced data, which a later power cut may lose', async () => {
    const kept = new Set();
    for (let seed = 1; seed <= 10; seed++) {
      const { error } = await scenario({}, async (sim) => {
        const node = sim.node('db', () => {});
        await node.run(() => node.disk.write('f', 'x'));
        sim.faults.crash(node, { how: 'kill', duration: 1 });
        await sleep(5);
        expect(await node.disk.read('f')).toBe('x');
        sim.faults.crash(node, { how: 'power' });
        kept.add(await node.disk.read('f'));
      }).run({ seed });
      expect(error).toBeUndefined();
    }
    expect(kept).toEqual(new Set(['x', undefined]));
  });
});

describe('a power cut', () => {
  test('is silent until the peer writes to the rebooted host', async () => {
    const { near } = await connected();
    sim.faults.crash('server', { how: 'power', duration: 1_000 });
    await sleep(HOUR);
    expect(near.closedAt).toBeUndefined();
    near.socket.write('?');
    await sleep(20);
    expect(near.error).toBe('ECONNRESET');
  });

  test('answers no write until the reboot', async () => {
    const { near } = await connected();
    sim.faults.crash('server', { how: 'power', duration: 10_000 });
    near.socket.write('?');
    await sleep(HOUR);
    expect(near.error).toBe('ECONNRESET');
    expect(near.closedAt).toBeGreaterThan(10_000);
  });

  test('lets connects, writes and keep-alives time out', async () => {
    const { near, dial } = await connected();
    const idle = dial();
    await sleep(100);
    idle.socket.setKeepAlive(true, 5_000);
    sim.faults.crash('server', { how: 'power' });
    near.socket.write('?');
    const late = dial();
    await sleep(HOUR);
    expect([near.error, idle.error, late.error]).toEqual(['ETIMEDOUT', 'ETIMEDOUT', 'ETIMEDOUT']);
    expect(Math.round(late.closedAt! / 1_000)).toBe(127);
  });
});

describe('a lost acknowledgement', () => {
  test('has the data sent again, and read once', async () => {
    const { near, far } = await connected();
    sim.faults.partition([['server'], ['client']], { oneWay: true, duration: 500 });
    near.socket.write('once');
    await sleep(HOUR);
    expect(timesOf('send', 'tcp:data')).toEqual([10, 215, 620]);
    expect([far.text, near.error]).toEqual(['once', undefined]);
  });

  test('fails a keep-alive', async () => {
    const { near } = await connected();
    near.socket.setKeepAlive(true, 1_000);
    sim.faults.partition([['server'], ['client']], { oneWay: true });
    await sleep(60_000);
    expect(near.error).toBe('ETIMEDOUT');
  });
});

test.each([
  ['kill', 'kill server', (seen) => seen.text !== '' && seen.closedAt !== undefined && !seen.error],
  ['power', 'cut the power of server', (seen) => seen.text !== '' && seen.closedAt === undefined],
])('a search finds what only a %s shows, and names it', async (how, words, isSymptom) => {
  const subject = scenario({ faults: faultSchedule({ kinds: ['crash'], duration: 200 }) }, async (sim) => {
    let seen;
    sim.node('server', () => void net.createServer((socket) => watch(socket).socket.write('hi')).listen(80));
    sim.client('client', () => void (seen = watch(net.connect(80, 'server'))));
    await sleep(1_000);
    const afterGreeting = sim.events.slice(sim.events.findIndex(({ type }) => type === 'tcp:data'));
    expect(isSymptom(seen) && afterGreeting.some(({ kind }) => kind === 'crash')).toBe(false);
  });
  const { failure } = await subject.check({ seed: 1, runs: 200 });
  expect(failure.faults).toMatchObject([{ kind: 'crash', how }]);
  expect(failure.report).toContain(words);
});

test.each([
  [{ kind: 'crash', at: 0, node: 'a', how: 'term' }, /"how" of a crash fault must be 'kill' or 'power'/],
  [{ kind: 'pause', at: 0, node: 'a', how: 'kill' }, /only a crash/],
])('%j is refused', (fault, message) => {
  expect(() => scenario({ faults: [fault] }, () => {})).toThrow(message);
});
