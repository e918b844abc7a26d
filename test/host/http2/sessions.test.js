'use strict';

const { readRecording, scenario, sim } = require('jest-faultline');
const { once } = require('node:events');
const fs = require('node:fs');
const http2 = require('node:http2');
const { text } = require('node:stream/consumers');
const { setTimeout: sleep } = require('node:timers/promises');
const v8 = require('node:v8');
const vm = require('node:vm');
const { FrameReader } = require('../../../dist/protocols/http2/frames');
const { told } = require('../../story/support');

/** Nodes `api` and `app`, 5 ms apart, and a session between them. */
function connect(onStream, url = 'http://api') {
  sim.configure({ latency: 5 });
  sim.node('api', () => {
    http2.createServer().on('stream', onStream).listen(80);
    http2.createSecureServer().on('stream', onStream).listen(443);
  });
  const app = sim.client('app');
  return { app, session: app.run(() => http2.connect(url)) };
}

/** The headers in what a node sent, as the reader of frames finds them when it gets one byte at a time. */
function headersFrom(node, events) {
  const reader = new FrameReader();
  return events
    .filter(({ kind, from, type }) => kind === 'send' && from === node && !/^(tcp|tls):/.test(type))
    .flatMap(({ payload }) => [...Buffer.from(payload)].flatMap((byte) => reader.read(Buffer.of(byte))))
    .flatMap(({ block }) => (block ? [Object.fromEntries(block.fields.map((f) => [f.name, f.value]))] : []));
}

test('dates, pings and timeouts follow the virtual clock', async () => {
  const { app, session } = connect((stream) => stream.respond());
  await app.run(async () => {
    await sleep(60_000);
    const [{ date }] = await once(session.request(), 'response');
    expect(date).toBe('Wed, 01 Jan 2025 00:01:00 GMT');
    expect(await new Promise((resolve) => session.ping((_, duration) => resolve(duration)))).toBe(10);
    await new Promise((resolve) => session.setTimeout(3_600_000, resolve));
  });
  expect(sim.clock.now()).toBe(3_660_020);
});

test('a node that has crashed hears nothing more of its streams', async () => {
  const heard = [];
  const { app, session } = connect((stream) => {
    const hear = (what) => () => heard.push(what);
    for (const emitter of [stream, stream.session])
      emitter.on('close', hear('close')).on('error', hear('error'));
    stream.end(Buffer.alloc(1_000_000), hear('end'));
    stream.session.ping(hear('ping'));
    sim.faults.crash('api', { how: 'power' });
  });
  app.run(() => session.request());
  await sleep(10_000);
  expect(sim.events.some(({ kind }) => kind === 'crash')).toBe(true);
  expect(heard).toEqual([]);
});

const fail = () => JSON.parse('');
test.each(
  Object.entries({
    stream: fail,
    write: (stream) => stream.write('x', fail),
    tick: (stream) => stream.write('x', () => process.nextTick(fail)),
    data: (stream) => stream.on('data', fail),
    trailers: (stream) =>
      stream.on('wantTrailers', fail).respond({}, { waitForTrailers: true }) ?? stream.end('x'),
    aborted: (stream) => stream.on('aborted', fail),
    ping: (stream) => stream.session.ping(fail),
    goaway: (stream) => stream.session.on('goaway', fail),
  }),
)('an error in the callback for %s fails the run, and names the node', async (_, onStream) => {
  const { error } = await scenario({}, async () => {
    const { app, session } = connect(onStream);
    await app.run(async () => {
      const request = session.request({ ':method': 'POST' });
      for (const step of [() => request.write('x'), () => request.destroy(), () => session.close(), () => {}])
        await sleep(50).then(step);
    });
  }).run({ seed: 1 });
  expect(error.message).toMatch(/node "api": SyntaxError/);
});

test('a run that ends with streams, pings and writes under way is not kept in memory', async () => {
  const servers = [];
  const unfinished = scenario({}, async () => {
    const { app, session } = connect((stream) => {
      servers.push(new WeakRef(stream.session));
      stream.write(Buffer.alloc(100_000));
      stream.session.ping(() => stream);
      stream.session.settings({}, () => stream);
    });
    await app.run(() => once(session.request(), 'response'));
  });
  for (let seed = 0; seed < 20; seed++) await unfinished.run({ seed });
  v8.setFlagsFromString('--expose-gc');
  await new Promise(setImmediate);
  vm.runInNewContext('gc')();
  expect(servers).toHaveLength(20);
  expect(servers.filter((server) => server.deref()).length).toBeLessThan(5);
});

test("the reader of frames finds the headers that Node wrote, with every byte's code", async () => {
  const bytes = Array.from({ length: 256 }, (_, byte) => byte).filter((byte) => byte > 31 && byte !== 127);
  // Among short codes, so that compressing pays. Together they need more than one frame.
  const value = (byte) => `${'a'.repeat(120)}${String.fromCharCode(byte)}e`;
  const many = Object.fromEntries(bytes.map((byte) => [`x-${byte}`, value(byte)]));
  const few = { via: 'v', 'www-authenticate': 'w', 'accept-encoding': 'gzip, deflate', 'x-own': 'again' };
  const { app, session } = connect(() => {});
  app.run(() =>
    [few, few, few, many].map((headers) =>
      session
        .on('error', () => {})
        .request(headers)
        .on('error', () => {}),
    ),
  );
  await sleep(100);
  expect(headersFrom('app', sim.events)).toMatchObject([few, few, few, many]);
});

test.each(['http://api', 'https://api'])('a recording of %s keeps no credential', async (url) => {
  const SECRET = 'Zq7Zq7Zq7Zq7';
  const { lines, result } = await told(async () => {
    const { app, session } = connect(
      (stream) => stream.respond({ 'set-cookie': `id=${SECRET}` }, { endStream: true }),
      url,
    );
    const headers = { authorization: `Bearer ${SECRET}`, 'x-api-key': SECRET, 'x-trace': 'kept' };
    for (const path of [`/a?token=${SECRET}`, '/b'])
      await app.run(() => text(session.request({ ':path': path, ...headers })));
  });
  const { events } = readRecording(result.recording);
  const read = (all) => JSON.stringify([headersFrom('app', all), headersFrom('api', all)]);
  expect(read(result.events).split(SECRET)).toHaveLength(8);
  expect(read(events)).not.toContain('Zq7');
  expect(headersFrom('app', events).map((headers) => headers['x-trace'])).toEqual(['kept', 'kept']);
  expect(lines).toEqual([expect.stringMatching(/^GET \/a\?t\w*=?\*+ => 200$/), 'GET /b => 200']);
  for (const name of fs.readdirSync(result.recording))
    expect(fs.readFileSync(`${result.recording}/${name}`, 'utf8')).not.toContain(SECRET);
});
