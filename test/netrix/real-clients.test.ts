// Clients that post what Netrix's own do, in their order.

import { type NetrixServer, serveNetrix } from 'jest-faultline';
import { base64, closedAfterTest, eventually, pair, Puppet, serve, useScratchRecordings } from './support';

useScratchRecordings();

const pause = (ms: number) =>
  new Promise((resolve) => (ms ? setTimeout(resolve, ms) : setImmediate(resolve)));

/**
 * It registers unready first, sends only while ready, and posts "ready", MessageSend, MessageReceive and TimeoutEnd
 * without waiting. Its timers outlive a restart, and one of a type that is pending isn't started again.
 */
async function goClient(server: NetrixServer, id: string, app) {
  const wire = closedAfterTest(await Puppet.listening(server, id));
  const timers = new Set<string>();
  let [isReady, turn] = [false, id.charCodeAt(0)];
  const later = (post, ms = 0) =>
    void pause(ms)
      .then(post)
      .catch(() => undefined);
  const client = {
    boot: 1,
    async send(to, type) {
      if (!isReady) return;
      const message = wire.message(to, type, { data: base64(client.boot) });
      await wire.post('/message', message);
      later(() => wire.emit('MessageSend', { message_id: message.id }), turn++ % 3);
    },
    async startTimer(type, duration) {
      if (timers.has(type)) return;
      timers.add(type);
      await wire.emit('TimeoutStart', { type, duration });
    },
  };
  wire.respond = async ({ path, body }, response) => {
    if (path === '/message') {
      later(() => wire.emit('MessageReceive', { message_id: body.id }));
      app.onMessage?.(client, body.type, JSON.parse(atob(body.data as string)));
    } else if (path === '/timeout') {
      if (timers.delete(body.type as string)) app.onTimeout?.(client, body.type);
      later(() => wire.emit('TimeoutEnd', { type: body.type, duration: body.duration }), turn++ % 12);
    } else if (body.action === 'RESTART') {
      isReady = false;
      client.boot++;
      await app.onBoot?.(client);
      isReady = true;
      later(() => wire.register(), turn++ % 7);
      later(() => app.onReady?.(client));
    }
    response.end('Ok');
  };
  await wire.register({ ready: false });
  isReady = true;
  return { client, wire };
}

test('200 iterations of Go clients lose no message and no timer, and deliver none from before', async () => {
  const server = await serve({ replicas: ['a', 'b'] });
  const seen: string[] = [];
  const stale: string[] = [];
  const start = async (id, other) => {
    const app = {
      onBoot: (client) =>
        Promise.all([client.startTimer('soon', '1ms'), client.startTimer('slow', '1h0m0s')]),
      onReady: (client) => client.send(other, 'hello'),
      onMessage(client, type, boot) {
        if (boot !== client.boot) stale.push(`${type} of ${boot} in ${client.boot}`);
        if (type === 'hello') seen.push(`${id} hello ${boot}`);
        // So that something is always under way when the iteration ends.
        client.send(other, 'chatter').catch(() => undefined);
      },
      onTimeout: (client, type) => seen.push(`${id} ${type} ${client.boot}`),
    };
    const { client, wire } = await goClient(server, id, app);
    await app.onBoot(client);
    await app.onReady(client);
    return wire;
  };
  const run = server.run({ iterations: 200 }, async (_, iteration) => {
    const due = ['a hello', 'a soon', 'b hello', 'b soon'].map((what) => `${what} ${iteration}`);
    await eventually(() => due.every((what) => seen.includes(what)));
    expect(server.timeouts.map(({ type }) => type)).toEqual(['slow', 'slow']);
  });
  for (const wire of [await start('a', 'b'), await start('b', 'a')]) await wire.register();
  await run;

  expect(stale).toEqual([]);
  expect([seen.length, new Set(seen).size]).toEqual([1_200, 1_200]);
});

test("a crash doesn't leave a Go client waiting for a timer", async () => {
  const server = await serve({ replicas: 1 });
  const { client, wire } = await goClient(server, 'a', {});
  await wire.register();
  await server.run(async (sim) => {
    await client.startTimer('round', '1h0m0s');
    sim.faults.crash('a', { duration: 1 });
    await eventually(() => wire.bodies('/directive').length === 2);
    await client.startTimer('round', '2h0m0s');
    await pause(20);
    expect(server.timeouts).toEqual([{ replica: 'a', type: 'round', duration: 7_200_000 }]);
  });
});

test("the Java client's TimeoutEnd goes to the replica whose timeout fired", async () => {
  const { server, a, b } = await pair();
  const end = { type: 'TimeoutEnd', params: { type: 'round', duration: '1000ms' }, timestamp: Date.now() };
  const statuses = [];
  const { respond } = b;
  b.respond = async (request, response) => {
    if (request.path === '/timeout') statuses.push((await b.post('/event', end)).status);
    return respond(request, response);
  };
  await server.run(async (sim) => {
    statuses.push((await b.post('/event', end)).status);
    for (const each of [a, b]) await each.emit('TimeoutStart', { type: 'round', duration: 'PT1H' });
    server.fireTimeouts({ replica: 'b' });
    await eventually(() => statuses.length === 2);
    expect(sim.events.filter(({ type }) => type === 'TimeoutEnd')).toMatchObject([{ node: 'b' }]);
    expect(server.timeouts).toMatchObject([{ replica: 'a' }]);
  });
  expect(statuses).toEqual([200, 200]);
});

test.each([undefined, '', '-1h0m0s', 'PT-1H-5S'])('a timeout of %j fires at once', async (duration) => {
  const { a } = await pair();
  expect((await a.emit('TimeoutStart', { type: 'now', duration })).status).toBe(200);
  await eventually(() => a.bodies('/timeout').length === 1);
});

test('the limit is on the payload: 16 MiB, or maxPayloadSize', async () => {
  const { a, b } = await pair();
  const ofSize = (size) => ({ data: Buffer.alloc(size, 7).toString('base64') });
  const sent = await a.send('b', 'snapshot', ofSize(2 ** 24));
  await eventually(() => b.types.length === 1);
  expect(b.bodies('/message')[0].data === sent.data).toBe(true);
  expect(await a.post('/message', a.message('b', 'more', ofSize(2 ** 24 + 1)))).toEqual({
    status: 413,
    body: { error: expect.stringContaining('16,777,216 (maxPayloadSize)') },
  });

  const small = await pair({ maxPayloadSize: 2 });
  const statusOf = async (data) => (await small.a.post('/message', a.message('b', 't', { data }))).status;
  expect([await statusOf([-128, -128]), await statusOf([1, 2, 3])]).toEqual([200, 413]);
  await expect(serveNetrix({ replicas: 1, port: 0, maxPayloadSize: 0 })).rejects.toThrow('maxPayloadSize');
});

test('a message to a name that never registered fails the run at its end', async () => {
  const { server, a, b } = await pair();
  const run = server.run(async () => {
    await a.send('z', 'vote');
    await a.send('b', 'vote');
    await eventually(() => b.types.length === 1);
  });
  await expect(run).rejects.toThrow('sent "vote" to "z", which never registered');
  expect(b.types).toEqual(['vote']);
});
