import { faultSchedule, scenario, sim } from 'jest-faultline';
import { once } from 'node:events';
import net from 'node:net';
import { sleep } from '../../support/helpers';
import { connected, timesOf, watch } from './support';

const FIRST_DATA = { from: 'client', to: 'server', type: 'tcp:data', nth: 1 };

describe('loss and partitions', () => {
  test('a lost write holds up later ones until it is sent again', async () => {
    const { near, far } = await connected();
    sim.faults.add({ kind: 'dropMessage', ...FIRST_DATA });
    near.socket.write('one ');
    near.socket.write('two');
    await sim.clock.advance(204);
    expect(far.text).toBe('');
    await sim.clock.advance(1);
    expect(far.text).toBe('one two');
  });

  test('a copy of a write is not read twice', async () => {
    const { near, far } = await connected();
    sim.faults.add({ kind: 'duplicateMessage', ...FIRST_DATA, delay: 20 });
    near.socket.write('once');
    await sim.clock.advance(1_000);
    expect([timesOf('deliver', 'tcp:data'), far.text]).toEqual([[15, 35], 'once']);
  });

  test('a partition stalls the stream, with waits that double', async () => {
    const { near, far } = await connected();
    sim.faults.partition([['client'], ['server']], { duration: 1_000 });
    near.socket.end('patient');
    await sim.clock.advance(5_000);
    expect(timesOf('send', 'tcp:data')).toEqual([10, 210, 610, 1_410]);
    expect([far.text, far.error, near.error, near.socket.destroyed]).toEqual([
      'patient',
      undefined,
      undefined,
      true,
    ]);
  });

  test('a partition that stays ends a connect after 127 s, and a write after 15 minutes', async () => {
    const { near, dial } = await connected();
    sim.faults.partition([['client'], ['server']]);
    near.socket.write('x');
    const second = dial();
    await sim.clock.advance(1_000_000);
    expect(second).toMatchObject({ error: 'ETIMEDOUT', closedAt: 127_010 });
    expect(near).toMatchObject({ error: 'ETIMEDOUT', closedAt: 924_610 });
  });

  test('a connect times out as well if only the answers are lost', async () => {
    const { dial } = await connected();
    sim.faults.partition([['server'], ['client']], { oneWay: true });
    const seen = dial();
    await sim.clock.advance(1_000_000);
    expect(seen).toMatchObject({ error: 'ETIMEDOUT', closedAt: 127_015 });
  });

  test('a connect that is given up is not tried again', async () => {
    const { dial, accepted } = await connected();
    sim.faults.partition([['client'], ['server']], { duration: 500 });
    const { socket } = dial();
    await sim.clock.advance(100);
    socket.destroy();
    await sim.clock.advance(10_000);
    expect(accepted).toHaveLength(1);
  });

  test('a lost refusal is made up for', async () => {
    const { dial } = await connected();
    sim.faults.crash('server');
    sim.faults.add({ kind: 'dropMessage', from: 'server', to: 'client', type: 'tcp:refuse', nth: 1 });
    const seen = dial();
    await sim.clock.advance(5_000);
    expect(seen).toMatchObject({ error: 'ECONNREFUSED', closedAt: 1_025 });
  });

  test('only keep-alive finds a partition on an idle connection', async () => {
    const { near, far } = await connected();
    near.socket.setKeepAlive(true, 30_000);
    await sim.clock.advance(100_000);
    expect(timesOf('send', 'tcp:keep-alive')).toEqual([]);
    sim.faults.partition([['client'], ['server']]);
    await sim.clock.advance(100_000);
    expect(near).toMatchObject({ error: 'ETIMEDOUT', closedAt: 130_010 });
    expect(far.closedAt).toBeUndefined();
  });

  test('keep-alive outlasts a short partition', async () => {
    const { near } = await connected();
    near.socket.setKeepAlive(true, 1_000);
    sim.faults.partition([['client'], ['server']], { duration: 3_500 });
    await sim.clock.advance(100_000);
    expect([timesOf('send', 'tcp:keep-alive'), near.error]).toEqual([
      [1_010, 2_010, 3_010, 4_010],
      undefined,
    ]);
  });
});

describe('crashes', () => {
  test('what was sent arrives, then the reset; the crashed side hears nothing', async () => {
    const { near, far } = await connected();
    sim.faults.add({ kind: 'delayMessage', ...FIRST_DATA, from: 'server', to: 'client', delay: 50 });
    far.socket.write('last words');
    sim.faults.crash('server');
    await sim.clock.advance(1_000);
    expect(near).toMatchObject({ text: 'last words', error: 'ECONNRESET', closedAt: 65 });
    expect(far).toMatchObject({ error: undefined, closedAt: undefined });
  });

  test('a node that is down refuses, and listens again after its restart', async () => {
    const { dial, accepted } = await connected();
    sim.faults.crash('server', { duration: 100 });
    const early = dial();
    await sim.clock.advance(100);
    dial().socket.write('back');
    await sim.clock.advance(100);
    expect([early.error, accepted[1].text]).toEqual(['ECONNREFUSED', 'back']);
  });

  test('a server object that outlives the boot can listen again', async () => {
    const server = net.createServer((socket) => socket.end('hi'));
    sim.node('server', () => void server.listen(80));
    sim.faults.crash('server');
    sim.faults.restart('server');
    const seen = watch(net.connect(80, 'server'));
    await once(seen.socket, 'close');
    expect(seen.text).toBe('hi');
  });

  describe('behind a partition', () => {
    async function crashUnseen() {
      sim.faults.partition([['client'], ['server']], { duration: 100 });
      sim.faults.crash('server', { duration: 50 });
      await sim.clock.advance(60_000);
    }

    test('the connection stays half open until the next write', async () => {
      const { near } = await connected();
      await crashUnseen();
      expect(near.closedAt).toBeUndefined();
      near.socket.write('still there?');
      await sim.clock.advance(10);
      expect(near.error).toBe('ECONNRESET');
    });

    test('a connect whose answer was lost is tried again', async () => {
      const { dial } = await connected();
      const { socket } = dial();
      await sim.clock.advance(6);
      await crashUnseen();
      expect(socket.readyState).toBe('open');
    });

    test('keep-alive finds out', async () => {
      const { near } = await connected();
      near.socket.setKeepAlive(true, 5_000);
      await crashUnseen();
      expect(near).toMatchObject({ error: 'ECONNRESET', closedAt: 5_020 });
    });

    test('so does a writer that waits for room', async () => {
      const { near, far } = await connected();
      far.socket.pause();
      near.socket.write(Buffer.alloc(1_000_000));
      await sim.clock.advance(100);
      await crashUnseen();
      expect(near.error).toBe('ECONNRESET');
    });
  });
});

describe('reset', () => {
  test('both ends fail at once, what is on its way is lost, and a new connection works', async () => {
    const { near, far, dial, accepted } = await connected();
    near.socket.write('lost');
    sim.faults.reset('server', 'client');
    dial().socket.write('new');
    await sim.clock.advance(100);
    for (const end of [near, far]) expect(end).toMatchObject({ text: '', error: 'ECONNRESET', closedAt: 10 });
    expect(accepted[1].text).toBe('new');
    expect(sim.events).toContainEqual(
      expect.objectContaining({ type: 'reset', detail: '1 connection with client' }),
    );
  });

  test('connections to other nodes are spared', async () => {
    const { near } = await connected();
    sim.node('third', () => {});
    sim.faults.reset('server', 'third');
    await sim.clock.advance(100);
    expect(near.closedAt).toBeUndefined();
  });
});

test('a paused node reads nothing, and catches up in order', async () => {
  const { near, far } = await connected();
  sim.faults.pause('server', { duration: 1_000 });
  for (const word of ['a', 'b', 'c']) near.socket.write(word);
  await sim.clock.advance(999);
  expect(far.text).toBe('');
  await sim.clock.advance(1);
  expect([far.text, near.error]).toEqual(['abc', undefined]);
});

test('an idle timeout counts from the last traffic', async () => {
  const { near, far } = await connected();
  near.socket.setTimeout(60_000);
  await sleep(50_000);
  far.socket.write('x');
  await once(near.socket, 'timeout');
  expect(sim.clock.now()).toBe(110_015);
});

describe('in a search', () => {
  const LINES = Array.from({ length: 10 }, (_, i) => `line ${i}\n`);
  const echo = (kinds, judge: (seen: ReturnType<typeof watch>) => void, isImpatient = false) =>
    scenario({ faults: faultSchedule({ kinds, duration: 1_000 }), runs: 30 }, async (sim) => {
      sim.node(
        'server',
        () => void net.createServer((socket) => socket.on('error', () => {}).pipe(socket)).listen(80),
      );
      const seen = await sim.client('client').run(async () => {
        const seen = watch(net.connect(80, 'server').setKeepAlive(true, 5_000));
        for (const line of LINES) {
          seen.socket.write(line);
          await sleep(100);
          if (isImpatient) expect(seen.text).toContain(line);
        }
        seen.socket.end();
        return seen;
      });
      await sim.until(() => seen.closedAt !== undefined, { within: 2_000_000 });
      judge(seen);
    });
  const isWhole = ({ text }) => expect(text).toBe(LINES.join(''));

  test('no loss, copy, delay, pause or partition leaves a gap or a repeat', () =>
    expect(echo(['loss', 'duplicate', 'delay', 'pause', 'partition'], isWhole)).toHold());

  test('under all faults, what is read is the start of what was written, the same each time', async () => {
    const subject = echo(undefined, ({ text }) => expect(LINES.join('').startsWith(text)).toBe(true));
    await expect(subject).toBeDeterministic();
    await expect(subject).toHold();
  });

  test('a generated reset takes effect, and shrinks to one', async () => {
    const { failure } = await echo(['reset'], isWhole).check({ seed: 1 });
    expect(failure.faults).toEqual([expect.objectContaining({ kind: 'reset' })]);
  });

  test('loss shrinks to one lost segment, by name', async () => {
    const subject = echo(['loss'], isWhole, true);
    const { failure } = await subject.check({ seed: 1 });
    expect(failure.faults).toEqual([
      expect.objectContaining({ kind: 'dropMessage', type: expect.stringMatching(/^tcp:/) }),
    ]);
  });
});
