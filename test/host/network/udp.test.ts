import { scenario, sim } from 'jest-faultline';
import dgram from 'node:dgram';
import { once } from 'node:events';

/** A node that listens on port 53, and the texts that it has heard. */
function listener(name: string, prepare: (socket: dgram.Socket) => void = () => {}) {
  const heard: string[] = [];
  sim.node(name, () => {
    const socket = dgram.createSocket('udp4', (message) => heard.push(String(message)));
    socket.bind(53, () => prepare(socket));
  });
  return heard;
}

function sendAll(texts: string[], host = 'server') {
  sim.client('client', () => {
    const socket = dgram.createSocket('udp4');
    for (const text of texts) socket.send(text, 53, host);
  });
}

test('datagrams are lost, doubled and overtaken', async () => {
  sim.configure({ latency: 5 });
  const heard = listener('server');
  sendAll(['lost', 'late', 'twice']);
  const link = { from: 'client', to: 'server', type: 'udp' };
  sim.faults.add({ kind: 'dropMessage', ...link, nth: 1 });
  sim.faults.add({ kind: 'delayMessage', ...link, nth: 2 });
  sim.faults.add({ kind: 'duplicateMessage', ...link, nth: 3 });
  await sim.clock.advance(60_000);
  expect(heard).toEqual(['twice', 'twice', 'late']);
});

test('latency alone reorders them', async () => {
  const texts = [...'abcdefgh'];
  let heard: string[] = [];
  await scenario({}, async (sim) => {
    heard = listener('server');
    sendAll(texts);
    await sim.clock.advance(10);
  }).run({ seed: 1 });
  expect(heard).not.toEqual(texts);
  expect(heard.sort()).toEqual(texts);
});

test('a fault at time 0 meets what a first boot sends', async () => {
  const faults = [{ kind: 'partition', at: 0, groups: [['server']] } as const];
  const { events } = await scenario({}, async (sim) => {
    sendAll(['early'], '10.0.0.1');
    listener('server');
    await sim.clock.advance(10);
  }).run({ seed: 1, faults });
  expect(events.filter(({ type }) => type === 'udp').map(({ kind }) => kind)).toEqual(['send', 'drop']);
});

test('a crash loses what comes meanwhile and frees the port; a pause keeps it', async () => {
  const [crashed, paused] = [listener('a'), listener('b')];
  const socket = dgram.createSocket('udp4');
  await sim.clock.advance(1);
  sim.faults.crash('a', { duration: 100 });
  sim.faults.pause('b', { duration: 100 });
  for (const text of ['during', 'after']) {
    for (const host of ['a', 'b']) socket.send(text, 53, host);
    await sim.clock.advance(200);
  }
  expect([crashed, paused]).toEqual([['after'], ['during', 'after']]);
});

test('multicast reaches the nodes that joined, and broadcast all, if it is allowed', async () => {
  const [joined, other] = [listener('a', (socket) => socket.addMembership('239.1.1.1')), listener('b')];
  const socket = dgram.createSocket('udp4');
  await once(socket.bind(), 'listening');
  socket.send('group', 53, '239.1.1.1');
  const error = await new Promise((resolve) => socket.send('forbidden', 53, '255.255.255.255', resolve));
  await sim.clock.advance(100);
  socket.setBroadcast(true);
  socket.send('all', 53, '255.255.255.255');
  await sim.clock.advance(100);
  expect([joined, other, error]).toEqual([
    ['group', 'all'],
    ['all'],
    expect.objectContaining({ code: 'EACCES' }),
  ]);
});

test('a socket object that outlives the boot can be bound again', async () => {
  const heard: string[] = [];
  const socket = dgram.createSocket('udp4', (message) => heard.push(String(message)));
  sim.node('server', () => void socket.bind(53));
  await sim.clock.advance(1);
  sim.faults.crash('server');
  sim.faults.restart('server');
  sendAll(['again']);
  await sim.clock.advance(100);
  expect(heard).toEqual(['again']);
});
