import { actions, conditions, filter } from 'jest-faultline';
import { call, eventually, pair, Puppet, serve, useScratchRecordings } from './support';

useScratchRecordings();

const OK = { status: 200, body: { status: 'ok' } };

describe('the protocol', () => {
  test('registering is an upsert, which GET shows', async () => {
    const server = await serve({ replicas: 2 });
    const a = await Puppet.listening(server, 'a 1');
    expect(await a.register({ ready: false })).toEqual(OK);
    await a.register({ info: { key: 'k' } });
    const entry = { id: 'a 1', ready: true, info: { key: 'k' }, addr: `127.0.0.1:${a.port}` };
    expect((await call(server.port, '/replicas')).body).toEqual({ replicas: [entry] });
    expect((await call(server.port, '/replicas/a%201')).body).toEqual(entry);
    expect((await call(server.port, '/replicas/b')).status).toBe(404);
    expect(server.replicas).toEqual([entry]);
  });

  test('a message is only stored, and its MessageSend delivers it whole', async () => {
    const { a, b } = await pair();
    const stored = a.message('b', 'stored', { extra: [1] });
    expect(await a.post('/message', stored)).toEqual(OK);
    await a.send('b', 'later');
    await a.emit('MessageSend', { message_id: stored.id });
    await eventually(() => b.types.length === 2);
    expect(b.types).toEqual(['later', 'stored']);
    expect(b.bodies('/message')[1]).toEqual(stored);
  });

  test('each id is delivered at most once', async () => {
    const { a, b } = await pair();
    const message = await a.send('b', 'once');
    await a.send('b', 'once', message);
    await a.send('b', 'end');
    await eventually(() => b.types.includes('end'));
    expect(b.types).toEqual(['once', 'end']);
  });

  test("the specification's paths and capitalised keys work in both directions", async () => {
    const { a, b } = await pair();
    await b.post('/replica', { ID: 'b', Ready: true, Info: {}, Addr: `127.0.0.1:${b.port}` });
    await a.post('/messages', { ID: 'm', From: 'a', To: 'b', Type: 't', Data: 'AQI=', Intercept: true });
    await a.post('/events', {
      Replica: 'a',
      Type: 'MessageSend',
      Timestamp: 1,
      ID: 7,
      Params: { message_id: 'm' },
    });
    await eventually(() => b.types.length > 0);
    expect(b.bodies('/message')[0]).toMatchObject({
      ID: 'm',
      From: 'a',
      Data: 'AQI=',
      id: 'm',
      data: 'AQI=',
    });
  });

  test('nothing is delivered until all replicas are ready', async () => {
    const server = await serve({ replicas: 3 });
    const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((id) => Puppet.listening(server, id)));
    await Promise.all([a.register(), b.register()]);
    await a.send('b', 'early');
    await call(server.port, '/replicas');
    expect(b.connections).toBe(0);
    await c.register();
    await server.ready();
    await eventually(() => b.types.includes('early'));
  });

  test("events and log lines are the run's events", async () => {
    const { server, a } = await pair();
    await server.run(async (sim) => {
      await a.emit('commit', { round: '2' });
      await a.post('/log', { replica: 'a', message: '100% done', timestamp: 1, params: { n: '1' } });
      expect(sim.events.slice(-2)).toMatchObject([
        { kind: 'emit', node: 'a', type: 'commit', payload: { round: '2' } },
        { kind: 'log', node: 'a', detail: '100% done {"n":"1"}' },
      ]);
    });
  });

  test('after RESTART, traffic gets 200 and is discarded until the replica is ready again', async () => {
    const { server, a, b } = await pair();
    a.respond = async (_, response) => response.end();
    await server.run(() => a.emit('first'));
    expect(a.bodies('/directive')).toEqual([{ action: 'RESTART' }]);
    expect(server.replicas.map(({ ready }) => ready)).toEqual([false, true]);
    await a.send('b', 'stale');
    expect(await a.emit('stale')).toEqual(OK);
    await a.register();
    await a.send('b', 'fresh');
    await server.run(async (sim) => {
      await eventually(() => b.types.length > 0);
      expect(sim.events.flatMap(({ type }) => type ?? [])).toEqual(['fresh']);
    });
  });

  test('a replica that comes back at another address is called there', async () => {
    const { server, a, b } = await pair();
    const moved = await Puppet.listening(server, 'b');
    await moved.register();
    await a.send('b', 'hello');
    await eventually(() => moved.types.length > 0);
    expect(b.received).toEqual([]);
  });
});

describe('timeouts', () => {
  test.each([
    ['200ms', 200],
    ['1.5s', 1_500],
    ['1h2m3s', 3_723_000],
    ['500µs', 0.5],
    ['0s', 0],
    ['PT1M0.5S', 60_500],
  ])('%s is %d ms, and comes back as it was written', async (written, duration) => {
    const { server, a } = await pair();
    await server.run({ timeouts: () => Infinity }, async () => {
      await a.emit('TimeoutStart', { type: 'round', duration: written });
      expect(server.timeouts).toEqual([{ replica: 'a', type: 'round', duration }]);
      expect(server.fireTimeouts()).toBe(1);
      await eventually(() => a.received.length > 0);
    });
    expect(a.bodies('/timeout')).toEqual([{ replica: 'a', type: 'round', duration: written }]);
  });

  test('one fires by itself, and not before its time', async () => {
    const { server, a } = await pair();
    await server.run(async (sim) => {
      await a.emit('TimeoutStart', { type: 'short', duration: '30ms' });
      await eventually(() => a.received.length > 0);
      const [start, fired] = sim.events.slice(-2);
      expect(fired).toMatchObject({ kind: 'timer', type: 'short', time: start.time + 30 });
    });
  });

  test('TimeoutEnd calls one off, unless it confirms an earlier one', async () => {
    const { server, a } = await pair();
    const params = { type: 'round', duration: '1h' };
    await a.emit('TimeoutStart', params);
    server.fireTimeouts({ replica: 'a', type: 'round' });
    await a.emit('TimeoutStart', params);
    await a.emit('TimeoutEnd', params);
    expect(server.timeouts).toHaveLength(1);
    await a.emit('TimeoutEnd', params);
    expect(server.timeouts).toEqual([]);
  });

  test('a filter can fire them', async () => {
    const { server, a, b } = await pair();
    await server.run(async (sim) => {
      sim.faults.add(
        filter(conditions.messageSend('vote'), actions.drop(), () => server.fireTimeouts({ replica: 'b' })),
      );
      for (const each of [a, b]) await each.emit('TimeoutStart', { type: 'round', duration: '1h' });
      await a.send('b', 'vote');
      await eventually(() => b.received.length > 0);
      expect(server.timeouts).toMatchObject([{ replica: 'a' }]);
    });
    expect(b.received.map(({ path }) => path)).toEqual(['/timeout', '/directive']);
  });
});

describe('the Go client', () => {
  test('sends no Content-Type', async () => {
    const { a, b } = await pair();
    // The helper's own requests, seen from a server of the test's.
    b.respond = async (_, response) => response.end('{}');
    await call(b.port, '/probe', {});
    expect(b.received[0].headers['content-type']).toBeUndefined();
    expect(await a.emit('anything')).toEqual(OK);
  });

  test('registers unready and then ready, and may send in between', async () => {
    const server = await serve({ replicas: 1 });
    const a = await Puppet.listening(server, 'a');
    await a.register({ ready: false });
    let hasBegun = false;
    const run = server.run(() => ((hasBegun = true), eventually(() => a.types.includes('early'))));
    await a.send('a', 'early');
    expect(hasBegun).toBe(false);
    await a.register();
    await run;
  });

  test('may post an event before its message', async () => {
    const { a, b } = await pair();
    const message = a.message('b', 'overtaken');
    expect(await a.emit('MessageSend', { message_id: message.id })).toEqual(OK);
    await a.post('/message', message);
    await eventually(() => b.types.length > 0);
    expect(b.bodies('/message')).toEqual([message]);
  });

  test('writes nil as null', async () => {
    const { a, b } = await pair();
    expect(await a.post('/event', { replica: 'a', type: 'tick', params: null })).toEqual(OK);
    const message = await a.send('b', 'empty', { data: null });
    await eventually(() => b.types.length > 0);
    expect(b.bodies('/message')).toEqual([message]);
  });

  test.each(['localhost', ''])('may give %j as its host', async (host) => {
    const { a, b } = await pair();
    await b.register({ addr: `${host}:${b.port}` });
    await a.send('b', 'hello');
    await eventually(() => b.types.length > 0);
    expect(b.types).toEqual(['hello']);
  });
});

describe('the Java client', () => {
  test('says replicaID, nothing on MessageReceive, and counts time in milliseconds', async () => {
    const { server, a, b } = await pair();
    const timestamp = 1_700_000_000_000;
    await server.run(async (sim) => {
      const message = a.message('b', 'vote');
      const params = { message_id: message.id };
      await a.post('/message', message);
      await a.post('/event', { replicaID: 'a', type: 'MessageSend', timestamp, params });
      await eventually(() => b.types.length > 0);
      await b.post('/event', { type: 'MessageReceive', timestamp, params });
      await b.post('/event', { replicaID: 'b', type: 'commit', timestamp, params: {} });
      const seen = sim.events.slice(2).map(({ kind, node }) => `${kind} ${node}`);
      expect(seen).toEqual(['send a', 'deliver b', 'emit b']);
      expect(sim.events.at(-1)!.time).toBeLessThanOrEqual(sim.clock.now());
    });
  });

  test('serves only its first connection, and only an exact Content-Type', async () => {
    const { server, a, b } = await pair();
    await server.run({ iterations: 2 }, async (_, iteration) => {
      await Promise.all(Array.from({ length: 10 }, () => a.send('b', 'burst')));
      await b.emit('TimeoutStart', { type: 'round', duration: '1ms' });
      await eventually(() => b.types.length === 10 * iteration && b.bodies('/timeout').length === iteration);
    });
    expect(b.connections).toBe(1);
    const headers = b.received.map(({ headers }) => `${headers['content-type']} ${headers.connection}`);
    expect(headers).toEqual(Array(24).fill('application/json keep-alive'));
  });

  test('writes data as a list of signed bytes, and gets an altered copy that way too', async () => {
    const { server, a, b } = await pair();
    await server.run(async (sim) => {
      const flip = actions.deliverAltered<Buffer>((bytes) => bytes.reverse());
      sim.faults.add(filter(conditions.messageSend(), actions.deliver(), flip));
      await a.send('b', 'raw', { data: [-1, 2] });
      await eventually(() => b.types.length === 2);
    });
    expect(
      b
        .bodies('/message')
        .map(({ data }) => String(data))
        .sort(),
    ).toEqual(['-1,2', '2,-1']);
  });
});
