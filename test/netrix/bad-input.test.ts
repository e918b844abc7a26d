import { serveNetrix } from 'jest-faultline';
import { checkCallBack } from '../../dist/kits/netrix/wire/address';
import { messageOf } from '../support/helpers';
import { Project } from '../support/project';
import { call, eventually, pair, Puppet, serve, useScratchRecordings } from './support';

useScratchRecordings();

describe('a bad request', () => {
  const event = { replica: 'a', type: 'TimeoutStart' };
  const message = { id: 'm', from: 'a', to: 'b', type: 't' };

  test.each<[string, unknown, string]>([
    ['/replica', '{"id":', "isn't JSON"],
    ['/event', '', "isn't JSON"],
    ['/message', 'null', 'must be a JSON object'],
    ['/replica', { id: 'a', ready: true }, '"addr" to be a non-empty string, but it is missing'],
    ['/replica', { id: 'a', ready: 'yes', addr: 'x' }, '"ready" to be true or false'],
    ['/replica', { id: 'z', addr: 'x' }, `Replica "z" isn't expected: the replicas are a, b`],
    ['/message', { ...message, to: {} }, '"to" to be a string'],
    ['/message', { ...message, data: 'not base64!' }, '"data" to be base64'],
    ['/event', { replica: 'a', type: 'MessageSend' }, '"message_id"'],
    ['/event', { type: 'commit' }, '"replica"'],
    ['/event', { ...event, params: { type: 't', duration: '5 minutes' } }, 'a duration such as "1.5s"'],
    ['/event', { ...event, params: { type: 't', duration: '-1 s' } }, 'a duration such as "1.5s"'],
    ['/log', { replica: 'a', params: [] }, '"params" to be an object or null'],
  ])('to %s gets 400: %j', async (route, body, reason) => {
    const { a, b } = await pair();
    expect(await a.post(route, body)).toEqual({
      status: 400,
      body: { error: expect.stringContaining(reason) },
    });
    await a.send('b', 'still served');
    await eventually(() => b.types.length > 0);
  });

  test('gets 413 over the limit, whether or not it says its length', async () => {
    const { a } = await pair();
    const ofSize = (size: number) => JSON.stringify({ replica: 'a', message: '' }).padEnd(size);
    expect((await a.post('/log', ofSize(2 ** 20))).status).toBe(200);
    const refusal = {
      status: 413,
      body: { error: expect.stringContaining('1,048,576 bytes (maxBodySize)') },
    };
    expect(await a.post('/log', ofSize(2 ** 20 + 1))).toEqual(refusal);
    expect(await a.post('/log', Array(40).fill(Buffer.alloc(2 ** 16, ' ')))).toEqual(refusal);
  });

  test('gets 404, 405 or, from a web page, 403', async () => {
    const { port } = await serve({ replicas: 1 });
    expect((await call(port, '/nothing', {})).status).toBe(404);
    expect((await call(port, '/message')).status).toBe(405);
    expect((await call(port, '/replicas', undefined, { Origin: 'null' })).status).toBe(403);
  });

  test('that is nested too deep to copy stops no later message', async () => {
    const { a, b } = await pair();
    await a.send('b', 'deep', {
      data: Buffer.from('['.repeat(100_000) + ']'.repeat(100_000)).toString('base64'),
    });
    await a.send('b', 'next');
    await eventually(() => b.types.includes('next'));
  });
});

describe('loopback', () => {
  test('is where the server listens', async () => {
    expect((await serve({ replicas: 1 })).host).toBe('127.0.0.1');
  });

  // Each of these would lead to the test's own listener, if it were followed.
  test.each(['127.1:PORT', '2130706433:PORT', 'user@127.0.0.1:PORT', '127.0.0.1:PORT/path'])(
    'is all that is called back: %s is refused at registration',
    async (form) => {
      const server = await serve({ replicas: 1, readyTimeout: 1 });
      const a = await Puppet.listening(server, 'a');
      const { status, body } = await a.register({ addr: form.replace('PORT', String(a.port)) });
      expect([status, body.error]).toEqual([
        400,
        expect.stringMatching(/isn't a loopback address|must be host:port/),
      ]);
      await a.send('a', 'hello');
      expect(await messageOf(server.ready())).toContain(`POST /replica was refused: ${body.error}`);
      expect([server.replicas, a.connections]).toEqual([[], 0]);
    },
  );

  test("can't be left by registering again", async () => {
    const { server, b } = await pair();
    expect((await b.register({ addr: `127.1:${b.port}` })).status).toBe(400);
    expect(server.replicas[1].addr).toBe(`127.0.0.1:${b.port}`);
  });

  test('has company only through allowHosts', async () => {
    const { a, b } = await pair({ allowHosts: ['127.1'] });
    expect((await b.register({ addr: `2130706433:${b.port}` })).status).toBe(400);
    expect((await b.register({ addr: `127.1:${b.port}` })).status).toBe(200);
    await a.send('b', 'hello');
    await eventually(() => b.types.length > 0);
  });

  test('is judged from the text alone', () => {
    const isAccepted = (host: string) => {
      try {
        return checkCallBack(`${host}:1`, []).port === 1;
      } catch {
        return false;
      }
    };
    const loopback = [
      '127.0.0.1',
      '127.9.9.9',
      'LOCALHOST',
      '[::1]',
      '[0:0:0:0:0:0:0:1]',
      '[::ffff:127.0.0.1]',
    ];
    const others = [
      '0.0.0.0',
      '[::]',
      '192.0.2.1',
      '[2001:db8::1]',
      '[::ffff:192.0.2.1]',
      '127.0.0.1.invalid',
    ];
    expect([...loopback, ...others].filter(isAccepted)).toEqual(loopback);
  });
});

describe('a failure names the replica that', () => {
  test('never registers, or is never ready', async () => {
    const server = await serve({ replicas: ['a', 'b', 'c'], readyTimeout: 20 });
    const [a, b] = [await Puppet.listening(server, 'a'), await Puppet.listening(server, 'b')];
    await Promise.all([a.register(), b.register({ ready: false })]);
    expect((await messageOf(server.run(() => undefined))).split('\n')).toEqual([
      "The replicas weren't all ready within 20 ms (readyTimeout).",
      `Replica "b" at 127.0.0.1:${b.port} never said that it is ready.`,
      'Replica "c" never registered.',
    ]);
  });

  test('is missing from a count', async () => {
    const server = await serve({ replicas: 3, readyTimeout: 1 });
    await (await Puppet.listening(server, 'a')).register();
    await expect(server.ready()).rejects.toThrow('2 replicas of 3 never registered; only a did.');
  });

  test("doesn't come back from a restart", async () => {
    const { server, a } = await pair({ readyTimeout: 20 });
    a.respond = async (_, response) => response.end();
    const run = server.run({ iterations: 2 }, () => a.emit('tick'));
    await expect(run).rejects.toThrow(/Replica "a" .* never said that it is ready after RESTART/);
  });

  test.each<[string, Puppet['respond'], RegExp]>([
    ['is slow', async () => undefined, /^Replica "b" .* didn't answer POST \/message within 50 ms/],
    [
      'is dead',
      async (_, response) => response.destroy(),
      /^Replica "b" .* couldn't be reached for POST \/message/,
    ],
    [
      'throws',
      async (_, response) => response.writeHead(500).end('oops'),
      /^Replica "b" .* with 500: "oops"/,
    ],
  ])('%s, and nothing is tried again', async (name, respond, message) => {
    const { server, a, b } = await pair(name === 'is slow' ? { responseTimeout: 50 } : {});
    b.respond = respond;
    a.respond = async (_, response) => response.end();
    const run = server.run((sim) => Promise.all([a.send('b', 'vote'), sim.clock.advance(60_000)]));
    await expect(run).rejects.toThrow(message);
    expect(b.types.length).toBeLessThanOrEqual(1);
  });

  test('died with nothing sent to it', async () => {
    const { server, a, b } = await pair();
    b.respond = async (_, response) => response.destroy();
    await expect(server.run(() => a.emit('tick'))).rejects.toThrow(/Replica "b" .* POST \/directive/);
  });
});

test('a failure points at the halves of a send that never met', async () => {
  const { server, a } = await pair();
  const run = server.run(async (sim) => {
    await a.post('/message', a.message('b', 'vote'));
    await a.emit('MessageSend', { message_id: 'typo' });
    await sim.until(() => false, { within: 1 });
  });
  expect(await messageOf(run)).toMatch(/no MessageSend event.*: a_b_1\.\n.*but no POST \/message: typo\./);
});

test('closing ends a run and a wait, and may be repeated', async () => {
  const { server } = await pair();
  const run = server.run((sim) => Promise.all([server.close(), sim.clock.advance(60_000)]));
  await expect(run).rejects.toThrow('was closed during a run');
  await server.close();
  await expect(server.run(() => undefined)).rejects.toThrow('This Netrix server is closed');
  const lonely = await serve({ replicas: 1 });
  await Promise.all([expect(lonely.ready()).rejects.toThrow('was closed'), lonely.close()]);
});

test.each<[object, string]>([
  [{}, 'replicas must be a number, or a list of distinct ids'],
  [{ replicas: 0 }, '1 or more'],
  [{ replicas: ['a', 'a'] }, 'distinct ids'],
  [{ replicas: 1, port: 70_000 }, 'at most 65535'],
  [{ replicas: 1, allowHost: [] }, 'Did you mean "allowHosts"?'],
  [{ replicas: 1, codec: {} }, 'codec.decode must be a function'],
])('the options %j are refused', async (options, message) => {
  await expect(serveNetrix({ port: 0, ...options } as never)).rejects.toThrow(message);
});

test('a port that is taken is named', async () => {
  const { port } = await serve({ replicas: 1 });
  await expect(serveNetrix({ replicas: 1, port })).rejects.toThrow(
    new RegExp(`port ${port} .* Give another port`),
  );
});

test("a test that would hang says who it waited for before Jest's timeout, and leaves no handle open", async () => {
  const project = new Project({
    'stuck.test.js': `
      const { connectReplica, serveNetrix } = require('jest-faultline');
      let server, replica;
      beforeEach(async () => {
        server = await serveNetrix({ replicas: ['a', 'b'], port: 0 });
        replica = await connectReplica({ id: 'a', server: server.port }, (node) => node.startTimeout('t', 1e6, () => {}));
      });
      afterEach(() => Promise.all([server.close(), replica.close()]));
      test('unready', () => server.run(() => {}), 2_000);
      test('endless', async () => {
        const b = await connectReplica({ id: 'b', server: server.port }, () => {});
        await server.run(() => new Promise(() => {})).finally(b.close);
      }, 3_000);`,
  });
  const { messages, output } = await project.results(['--detectOpenHandles']);
  expect(messages.unready).toMatch(/the test's time limit[^]*Replica "b" never registered/);
  expect(messages.endless).toContain("stopped just short of the test's time limit");
  expect(output).not.toMatch(/open handle|did not exit/);
});
