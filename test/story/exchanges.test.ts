import fs from 'node:fs';
import http2 from 'node:http2';
import net from 'node:net';
import { type Fault, readRecording, scenario } from 'jest-faultline';
import { WebSocket, WebSocketServer } from 'ws';
import { storyOf } from '../../dist/report/story/story';
import { VERSION_1 } from '../recording/support';
import { post, serve, told } from './support';

const charge = async (sim) => {
  serve(sim, (_, reply) => setTimeout(() => reply.writeHead(201).end('{"id":7}'), 100));
  await sim.client('shop').run(() => post('/charges', '{"order":1}'));
  await sim.clock.advance(5_000);
};
const REPLY = { from: 'api', to: 'shop', type: 'POST /charges:reply', nth: 1 };

describe('an HTTP request', () => {
  test.each<[string, Fault[], string, RegExp, RegExp?]>([
    ['untouched', [], 'ok', /^201 {"id":7}$/, undefined],
    [
      'sent again',
      [{ kind: 'dropMessage', ...REPLY }],
      'ok',
      /^201 {"id":7}$/,
      /^the reply to POST \/charges was lost, and TCP sent it again$/,
    ],
    [
      'late',
      [{ kind: 'delayMessage', ...REPLY, delay: 2_100 }],
      'late',
      /^too late: 201/,
      /^the reply to POST \/charges was held up by 2.1 s; shop gave up after 2 s$/,
    ],
    [
      'killed',
      [{ kind: 'crash', at: 80, node: 'api', how: 'kill' }],
      'unanswered',
      /^no reply: api was killed$/,
      /^api was killed after api got POST \/charges and before it replied$/,
    ],
    [
      'reset',
      [{ kind: 'reset', at: 80, from: 'api', to: 'shop' }],
      'unanswered',
      /^no reply: the connection was reset/,
      /^a reset broke/,
    ],
    ['cut', [{ kind: 'cut', ...REPLY, bytes: 20 }], 'unanswered', /^reply cut after 20 bytes/, /was cut/],
  ])('%s is one exchange', async (_, faults, status, outcome, fault) => {
    const { exchanges } = await told(charge, faults);

    expect(exchanges.filter(({ isSetup }) => !isSetup)).toMatchObject([
      {
        from: 'shop',
        to: 'api',
        request: 'POST /charges {"order":1}',
        status,
        outcome: expect.stringMatching(outcome),
        faults: fault ? [{ text: expect.stringMatching(fault) }] : [],
        site: expect.stringMatching(/^test\/story\/support.ts:\d+$/),
      },
    ]);
  });

  test('names the line that started it, which changes no digest', async () => {
    const { exchanges, result } = await told(charge);
    const [file, line] = exchanges[0].site.split(':');

    expect(fs.readFileSync(file, 'utf8').split('\n')[Number(line) - 1]).toContain('fetch(');
    expect(result.digest).toBe((await scenario({ faults: [] }, charge).run({ seed: 1 })).digest);
  });

  test('that is pipelined, or answered in chunks, reads as it was written', async () => {
    const { lines } = await told(async (sim) => {
      serve(sim, ({ url }, reply) => reply.write('a\u001b[2J', () => reply.end(url)));
      await sim
        .client('shop')
        .run(
          () =>
            void net
              .connect(80, 'api')
              .resume()
              .write('GET /1 HTTP/1.1\r\nHost: a\r\n\r\nGET /2?x HTTP/1.1\r\nHost: a\r\n\r\n'),
        );
      await sim.clock.advance(200);
    });

    expect(lines).toEqual(['GET /1 => 200 a\\u001b[2J/1', 'GET /2?x => 200 a\\u001b[2J/2?x']);
  });

  test('that is refused says why', async () => {
    const { lines } = await told(async (sim) => {
      sim.node('api', () => {});
      await sim.client('shop').run(() => post('/', ''));
    });

    expect(lines).toEqual(['connect to port 80 => refused: nothing listens on port 80']);
  });
});

test("WebSocket messages are shown, without the credentials in a client's frames", async () => {
  const { lines } = await told(async (sim) => {
    sim.node(
      'api',
      () =>
        void new WebSocketServer({ port: 80 }).on('connection', (socket) =>
          socket.on('message', () => socket.send('hi')),
        ),
    );
    await sim.client('shop').run(() => {
      const socket = new WebSocket('ws://api/feed');
      socket.on('open', () => socket.send('{"password":"hunter2"}'));
      return new Promise((resolve) => socket.on('message', resolve));
    });
  });

  expect(lines).toEqual(['GET /feed => 101', 'ws {"password":"*******"} => ', 'ws hi => ']);
});

test('a write says whether a sync followed', async () => {
  const { lines } = await told(async (sim) => {
    sim.volume('/data');
    sim.node('a', () => {
      const file = fs.openSync('/data/log', 'a');
      fs.writeSync(file, 'one');
      fs.fsyncSync(file);
      fs.writeSync(file, 'two');
    });
  });

  expect(lines).toEqual([
    'create /data/log => ok',
    'write /data/log => synced later',
    'fsync /data/log => ok',
    'write /data/log => not synced',
  ]);
});

test('a write counts as synced when its file is synced under a new name', async () => {
  const { lines } = await told(async (sim) => {
    sim.volume('/data');
    sim.node('a', () => {
      fs.writeFileSync('/data/draft', 'x');
      fs.renameSync('/data/draft', '/data/db');
      fs.fsyncSync(fs.openSync('/data/db', 'r'));
    });
    await sim.clock.advance(1);
  });

  expect(lines).toContain('write /data/draft => synced later');
});

test('steady polls are heartbeats, and a request knows the one that it serves', async () => {
  const { exchanges } = await told(async (sim) => {
    sim.node('db', (node) => node.handle('get', () => 1));
    sim.node('api', (node) => {
      node.handle('read', () => node.request('db', 'get'));
      setInterval(() => node.send('db', 'alive'), 100);
    });
    await sim.client('shop').request('api', 'read');
    await sim.clock.advance(650);
  });

  expect(exchanges.slice(0, 3)).toMatchObject([
    { name: 'read', outcome: '1', isHeartbeat: false },
    { name: 'get', parent: 0, isHeartbeat: false },
    { name: 'alive', isHeartbeat: true },
  ]);
});

test('a recording of format 1 has a story', () => {
  const { exchanges, incidents } = storyOf(readRecording(VERSION_1).events);

  expect(exchanges.flatMap(({ faults }) => faults)[0].text).toBe('credit was lost');
  expect(incidents.map(({ text }) => text)).toContain('east crashed');
});

test('a call of gRPC has its method and status', async () => {
  const { lines } = await told(async (sim) => {
    const trailers = { ':status': 200, 'grpc-status': '5', 'grpc-message': 'no%20order' };
    sim.node(
      'api',
      () =>
        void http2
          .createServer()
          .on('stream', (stream) => stream.respond(trailers, { endStream: true }))
          .listen(80),
    );
    await sim.client('shop').run(() => {
      const headers = { ':method': 'POST', ':path': '/shop.Orders/Get', 'content-type': 'application/grpc' };
      const stream = http2.connect('http://api').request(headers).end();
      return new Promise((resolve) => stream.on('response', resolve));
    });
  });

  expect(lines).toEqual(['shop.Orders/Get => NOT_FOUND no order']);
});
