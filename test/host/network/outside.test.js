// Each client is made outside a run, for a real server on loopback that notes all that it is sent.

const { fork } = require('node:child_process');
const dgram = require('node:dgram');
const { EventEmitter, once } = require('node:events');
const http = require('node:http');
const http2 = require('node:http2');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const tls = require('node:tls');
const Redis = require('ioredis');
const pg = require('pg');
const { default: postgres } = require('postgres');
const { createClient } = require('redis');
const { scenario } = require('jest-faultline');

const HOST = '127.0.0.1';
const WORD = 'smuggled';
const ignore = () => {};
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let server, port, heard, peers;

/** Enough of Redis and Postgres that a client gets ready, and sends its queue. */
function answer(socket, data) {
  heard += data;
  if (data[0] === 0) socket.write('R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I');
  else socket.write('+OK\r\n'.repeat(String(data).match(/^\*\d/gm)?.length ?? 0));
}

async function listen(...address) {
  server = net.createServer((socket) => {
    peers.push(socket.on('error', ignore).on('data', (data) => answer(socket, data)));
  });
  await once(server.listen(...address), 'listening');
  ({ port } = server.address());
}

async function stop() {
  for (const peer of peers) peer.destroy();
  await once(server.close(), 'close');
}

beforeEach(() => (([heard, peers] = ['', []]), listen(0, HOST)));
afterEach(stop);

async function runAsking(ask) {
  const boot = () => void (async () => ask())().catch(ignore);
  const asking = scenario({}, async (sim) => (sim.node('app', boot), sim.clock.advance(10)));
  return (await asking.run({ seed: 1 })).error?.message;
}

async function expectRefusal(what, ask, then = ignore, file = 'outside\\.test') {
  const message = await runAsking(ask);
  await then();
  await sleep(100);
  expect(message).toMatch(`Node "app" used ${what}`);
  expect(message).toMatch(new RegExp(`made outside the simulation, at \\S*${file}\\.js:\\d+`));
  expect(heard).not.toMatch(WORD);
}

test.each([
  ['is connecting', () => net.connect(port, HOST)],
  ['is corked', () => ((socket) => (socket.cork(), socket))(net.connect(port, HOST))],
  ['has TLS', () => tls.connect(port, HOST)],
])('a socket that %s takes nothing from a node', async (_, open) => {
  const socket = open().on('error', ignore);
  await expectRefusal('a real TCP connection', () => socket.write(WORD));
  await expectRefusal(
    'a real TCP connection',
    () => socket.end(WORD),
    () => socket.uncork(),
  );
  socket.destroy();
});

test('nor does a Unix socket, a datagram socket or a child process', async () => {
  await stop();
  await listen(path.join(os.tmpdir(), `outside-${process.pid}.sock`));
  const unix = net.connect(server.address()).on('error', ignore);
  await expectRefusal('a real Unix socket or pipe', () => unix.write(WORD));
  const udp = dgram.createSocket('udp4').on('message', (data) => (heard += data));
  await once(udp.bind(0, HOST), 'listening');
  await expectRefusal('a real UDP socket', () => udp.send(WORD, udp.address().port, HOST));
  udp.close();
  const child = fork('-', { silent: true });
  await expectRefusal('a real Unix socket or pipe', () => child.stdin.write(WORD));
  await expectRefusal('a real child process', () => child.send(WORD));
  child.kill();
});

test('nor does a request or an HTTP/2 session', async () => {
  const request = http.request({ host: HOST, port, method: 'POST' }).on('error', ignore);
  await expectRefusal('a real HTTP request', () => request.end(WORD));
  const session = http2.connect(`http://${HOST}:${port}`).on('error', ignore);
  await expectRefusal('a real HTTP/2 session', () => session.request({ ':method': 'POST' }).end(WORD));
  session.destroy();
});

test("a node's code that resumes after its run sends nothing", async () => {
  const socket = net.connect(port, HOST).on('error', ignore);
  const late = once(socket, 'late');
  await runAsking(() => late.then(() => socket.write(WORD)));
  socket.emit('late');
  socket.write('mine');
  await sleep(100);

  expect(heard).toBe('mine');
});

class Courier extends EventEmitter {
  queue = [];
  send(text) {
    this.queue.push(text);
  }
  connect() {
    net
      .connect(port, HOST)
      .on('error', (error) => this.emit('failed', error))
      .end(this.queue.join());
  }
}

const clients = {
  ioredis() {
    const client = new Redis({ host: HOST, port, retryStrategy: () => 20, enableReadyCheck: false });
    client.on('error', ignore);
    return [(word) => client.get(word), () => client.disconnect()];
  },
  '@redis/client'() {
    const client = createClient({ socket: { host: HOST, port, reconnectStrategy: 20 } }).on('error', ignore);
    client.connect().catch(ignore);
    return [(word) => client.get(word), () => client.destroy()];
  },
  pg() {
    const pool = new pg.Pool({ host: HOST, port, user: 'me', max: 1 }).on('error', ignore);
    pool.connect().then((client) => client.on('error', ignore).release(), ignore);
    return [(word) => pool.query(word), () => pool.end()];
  },
};

describe.each(Object.keys(clients))('a client of %s is refused', (library) => {
  test.each(['connecting', 'connected', 'reconnecting'])('while it is %s', async (state) => {
    const [ask, close] = clients[library]();
    const known = port;
    if (state !== 'connecting') await sleep(50);
    if (state === 'reconnecting') await stop();
    const comeBack = () => state === 'reconnecting' && listen(known, HOST);
    await expectRefusal(`a real client of ${library}`, () => ask(WORD), comeBack);
    // Whatever became of that client, another one works.
    const [askAnew, closeAnew] = clients[library]();
    for (const one of [ask, askAnew]) one('mine').catch(ignore);
    await sleep(50);
    for (let tries = 0; tries < 200 && !heard.includes('mine'); tries++) await sleep(10);

    for (const one of [close, closeAnew]) void one();

    expect(heard).toMatch('mine');
    expect(heard).not.toMatch(WORD);
  });
});

test("a client that has never connected may be used, but can't then take its queue to a real server", async () => {
  const courier = new Courier();
  expect(await runAsking(() => courier.send(WORD))).toBeUndefined();
  courier.connect();
  const [error] = await once(courier, 'failed');

  expect(error.message).toMatch('Node "app" used a real client of Courier');
  expect(peers).toEqual([]);
});

describe('a client that is no emitter', () => {
  let sql;
  const open = (options) => {
    sql = postgres({ host: HOST, port, max: 1, fetch_types: false, ...options });
    return sql.unsafe('select 1').catch(ignore);
  };
  const ask = () => sql.unsafe(`select '${WORD}'`).catch(ignore);
  const until = async (isDone) => {
    while (!isDone()) await sleep(5);
  };
  const COMPLETE = 'C\0\0\0\x0dSELECT 0\0Z\0\0\0\x05I';
  /** The server answers nothing until `release` is called. */
  function holdBack() {
    server.removeAllListeners('connection').on('connection', (socket) => {
      peers.push(socket.on('error', ignore).pause());
    });
    const serve = (socket) =>
      socket.resume().on('data', (data) => {
        if (data[0] === 0) answer(socket, data);
        else ((heard += data), socket.write(COMPLETE));
      });
    return () => (peers.forEach(serve), server.on('connection', serve));
  }
  afterEach(() => sql.end({ timeout: 0 }).then(() => sleep(10)));

  test('sends nothing that a node asked while it was connecting', async () => {
    const release = holdBack();
    void open();
    await until(() => peers.length > 0);
    await expectRefusal('a real client of postgres', ask, release, 'postgres/\\S+');
  });

  test('nor while it was waiting to connect again', async () => {
    const release = holdBack();
    const first = open({ backoff: () => 3 });
    await until(() => peers.length > 0);
    peers[0].resetAndDestroy();
    await first;
    await sleep(50);
    void sql.unsafe('select 2').catch(ignore);
    await sleep(10);
    await expectRefusal('a real client of postgres', ask, () => (release(), sleep(3_000)), 'postgres/\\S+');
  });

  test('nor before its first attempt', async () => {
    holdBack()();
    void open();
    await runAsking(ask);
    await sleep(100);
    expect(heard).not.toMatch(WORD);
  });

  test('goes on connecting beside a run that leaves it alone', async () => {
    const release = holdBack();
    const opened = open();
    await until(() => peers.length > 0);
    expect(await runAsking(async () => {})).toBeUndefined();
    release();
    await opened;
    expect(heard).toMatch('select 1');
  });
});
