import fc from 'fast-check';
import { play, readRecording, scenario, type ScenarioOptions, sim } from 'jest-faultline';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { inspect } from 'node:util';
import { sleep } from '../support/helpers';
import { Project } from '../support/project';
import { record } from './support';

const SECRET = 'Zq7Zq7Zq7Zq7';
const HIDDEN = '*'.repeat(SECRET.length);

/** All that a folder holds, with its bytes decoded. */
function contentOf(folder: string): string {
  const files = fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'utf8'));
  const decoded = [...files.join().matchAll(/"\$":"\w*(?:Buffer|Array)","value":"([^"]*)"/g)];
  return [...files, ...decoded.map(([, bytes]) => Buffer.from(bytes, 'base64').toString())].join('\n');
}

/** What a recording keeps of a value that a node emitted. */
async function saved(value: unknown) {
  const emits = scenario({ runs: 1 }, async (sim) => {
    sim.node('a', (node) => node.emit('it', value));
    await sleep(1);
    throw new Error('failed');
  });
  return readRecording(await record(emits)).events.find(({ kind }) => kind === 'emit').payload;
}

test("a credential is masked in the fields of an event's kind too", async () => {
  const leaking = scenario({ runs: 1 }, async (sim) => {
    const a = sim.node('a', (node) => void (node.state = { password: SECRET }));
    await a.run(() => a.disk.write(`page?token=${SECRET}`, 1));
    throw new Error('failed');
  });
  const folder = await record(leaking);
  const { events } = readRecording(folder);

  expect(contentOf(folder)).not.toContain(SECRET);
  expect(events).toContainEqual(expect.objectContaining({ words: { password: HIDDEN } }));
  expect(events).toContainEqual(expect.objectContaining({ file: `page?token=${HIDDEN}` }));
});

// The password is a plain word, so only its own place can tell that it is one.
test.each<[(secret: string) => unknown]>([
  [(s) => `GET / HTTP/1.1\r\nauthorization: Bearer ${s}\r\nProxy-Authorization:${s}\r\nHost: a\r\n\r\n`],
  [(s) => `Cookie: a=${s}; b=${s}\r\nSet-Cookie: sid=${s}; Path=/; HttpOnly\r\nX-API-Key: ${s}\r\n`],
  [(s) => `postgres://app:${s}@db:5432/shop redis://:${s}@cache https://${s}@git/a@b amqp://é:${s}@q`],
  [(s) => `GET /a?x=1&token=${s}&access_token=${s}&password=${s}&api_key=${s}&y=2 HTTP/1.1`],
  [(s) => `host=db password=${s} user=app, and state.password is "${s}"`],
  [(s) => JSON.stringify({ password: s, 'set-cookie': [`a=${s}`, `b=${s}`], n: 1 }, null, 2)],
  [(s) => JSON.stringify(JSON.stringify({ apiKey: s, head: `Cookie: a=${s}\r\nHost: b` }))],
  [(s) => inspect([new Map([['cookie', `a=${s}`]]), ['Authorization', s], new Headers({ 'x-api-key': s })])],
  [(s) => ({ headers: { Authorization: `Basic ${s}`, 'set-cookie': [`a=${s}; Secure`] }, dbPassword: s })],
  [(s) => [['Host', 'a', 'Cookie', `a=${s}`], [['authorization', s]], { name: 'X-Api-Key', value: s }]],
  [(s) => new Map([['authorization', s]])],
  [(s) => Buffer.from(`\0\x01Authorization: ${s}\r\n`)],
  [(s) => ({ error: { message: `no route to mysql://root:${s}@db` }, urls: new Set([`a://b:${s}@c`]) })],
])('masks only the credentials in form %#', async (form) => {
  expect(await saved(form('sesame'))).toEqual(form('******'));
});

test('leaves alone what is no credential', async () => {
  const plain = {
    token: 'fence-17',
    authorization: { id: 'payment-1' },
    fields: ['password', 'email'],
    text: 'http://db:80/a@b?page=2 {"password":null,"n":1} Vary: Cookie, Origin',
  };
  expect(await saved(plain)).toEqual(plain);
});

test('masks within errors, instances and cycles, and keeps keys apart', async () => {
  const value: Record<string, unknown> = {
    error: new Error('outer', { cause: new Error(`a://b:${SECRET}@c`) }),
    headers: new Headers({ cookie: `a=${SECRET}2` }),
    client: new (class Client {
      password = `${SECRET}3`;
    })(),
    sessions: { [`${SECRET}2`]: 1, [`${SECRET}3`]: 2 },
  };
  value.self = value;
  const kept = (await saved(value)) as typeof value;
  expect(inspect(kept, { depth: null })).not.toContain('Zq7');
  expect(Object.values(kept.sessions)).toEqual([1, 2]);
  expect(kept.self).toBe(kept);
});

test('gets through megabytes of near misses', async () => {
  const starts = [
    '://a:',
    '://',
    'cookie:',
    'password="',
    'cookie":["',
    '?token',
    'Bearer ',
    'cookie: ',
    '\\',
  ];
  const texts = starts.flatMap((start) => [start.repeat(20_000), start + 'a'.repeat(300_000)]);
  expect(await saved(texts)).toHaveLength(texts.length);
});

test('masks a header that TCP cuts up, sends again, mixes with another connection or never delivers', async () => {
  const faults = [{ kind: 'dropMessage', from: 'client', to: 'server', type: 'tcp:data', nth: 13 }] as const;
  const head = `\0\r\nAuthorization: ${'Z'.repeat(30)}\r\nrest`;
  const dribbles = scenario({ faults, runs: 1 }, async (sim) => {
    sim.node('server', () => void net.createServer((socket) => socket.resume()).listen(80));
    await sim.client('client').run(async () => {
      const sockets = [net.connect(80, 'server'), net.connect(80, 'server')];
      await sleep(50);
      for (const part of head.match(/.{1,4}/gs)) {
        for (const socket of sockets) socket.write(part);
        await sleep(100);
      }
      for (const part of ['\nCook', 'ie: a=Z', 'ZZ']) for (const socket of sockets) socket.write(part);
    });
    expect(sim.events.some(({ kind, payload }) => kind === 'drop' && payload === 'ZZZZ')).toBe(false);
  });
  const { failure } = await dribbles.check({ seed: 1 });
  const { events } = readRecording(failure.recording);
  const textsOf = (wanted: string) =>
    events.filter(({ kind }) => kind === wanted).map(({ payload }) => String(payload));
  expect(textsOf('drop')).toEqual(['****']);
  expect(textsOf('io').join()).toMatch(/[a-y].*\*/s);
  expect(events.map(({ payload }) => String(payload)).join()).not.toContain('Z');
  expect(failure.report.split('Seed:')[0]).not.toContain('Z');
});

describe('a service that checks a token', () => {
  const input = fc.record({ key: fc.constant(SECRET), n: fc.nat(9) });
  const shop = (options: ScenarioOptions<{ key: string; n: number }> = {}, url = 'http://api/orders') =>
    scenario({ input, runs: 1, ...options }, async (sim, { key }) => {
      sim.node('api', (node) => {
        const serve: http.RequestListener = ({ headers }, response) => {
          const isKnown = headers.authorization === `Bearer ${SECRET}`;
          console.log(headers, Buffer.from(`cookie: ${key}`));
          node.log('checked', key);
          node.state = { isKnown, last: key };
          response.writeHead(isKnown ? 200 : 401, { 'set-cookie': `sid=${key}` }).end();
        };
        http.createServer(serve).listen(80);
      });
      await sim.client('shop').run(() => fetch(url, { headers: { authorization: `Bearer ${key}` } }));
      throw new Error(`wrong for \u001b[31m${key.slice(0, 4)}\u001b[7m${key.slice(4)}`);
    });

  test('leaves it in no file and no report, and has the same digest as one that keeps it', async () => {
    const { failure } = await shop().check({ seed: 1 });
    expect(contentOf(failure.recording) + failure.report).not.toMatch(/Zq7|5a 71/);
    expect(failure.report).toContain(`wrong for ${HIDDEN}`);
    expect(failure.input.key).toBe(SECRET);
    const masked = readRecording(failure.recording);
    expect(masked).toMatchObject({ version: 1, isMasked: true, isInputData: false, input: { key: HIDDEN } });

    const kept = (await shop({ keepCredentials: true }).check({ seed: 1 })).failure;
    expect(contentOf(kept.recording)).toContain(`Bearer ${SECRET}`);
    expect(kept.report).toContain(SECRET);
    expect(readRecording(kept.recording).digest).toBe(masked.digest);
  });

  test('is pinned by its folder, and says what to do once its input is gone', async () => {
    const examples = [await record(shop())];
    expect((await shop({ examples }).check()).failure.input.key).toBe(SECRET);
    const other = fc.constant({ key: 'other', n: 0 });
    await expect(shop({ examples, input: other }).check()).rejects.toThrow(/masked.*keepCredentials: true/);
  });

  test('takes a masked input from a pinned recording that has it', async () => {
    const examples = [await record(shop({ keepCredentials: true }))];
    const subject = shop({ examples, input: fc.constant({ key: 'other', n: 0 }) });
    const both = shop({ examples: [await record(subject), ...examples], input: fc.constant(undefined) });
    expect((await both.check()).failure.input.key).toBe(SECRET);
  });

  test.each([undefined, 'api', 'shop'])('plays as it ran, with only: %s', async (only) => {
    const subject = shop({ examples: only === 'api' ? [{ seed: 3, input: { key: SECRET, n: 99 } }] : [] });
    const log = jest.spyOn(console, 'log').mockImplementation(() => {});
    const result = await (await play(subject, await record(subject), { only })).finish();
    log.mockRestore();
    expect(result.departure).toBeUndefined();
    expect(result.matches).toBe(true);
  });

  test('says why a play goes wrong when the scenario no longer sends the credential', async () => {
    const log = jest.spyOn(console, 'log').mockImplementation(() => {});
    const player = await play(shop({}, 'http://api/carts'), await record(shop()), { only: 'api' });
    const { departure } = await player.finish();
    log.mockRestore();
    expect(departure).toMatch(/fed with asterisks.*keepCredentials: true/);
    expect(departure).not.toContain('Zq7');
  });
});

test('toBeDeterministic finds a credential that differs, and does not print it', async () => {
  let count = 0;
  const drifts = scenario({ runs: 1 }, (sim) => {
    sim.node('a', (node) => node.emit('login', Buffer.from(`password=${SECRET}${count++}`)));
  });
  const error = await expect(drifts)
    .toBeDeterministic()
    .catch((thrown) => thrown);
  expect(error.message).toMatch(/First difference.*emit login <22 bytes: password=\*+/s);
  expect(error.message).toContain('They differ only in a secret');
  expect(error.message).not.toMatch(/Zq7|5a 71/);
});

test('the option must be true or false', () => {
  expect(() => sim.configure({ keepCredentials: 'yes' as never })).toThrow('keepCredentials');
});

test('a masked recording is tried first, replayed and compared, and a project can keep its credentials', async () => {
  const source = (greeting: string) => `
    const { fc, scenario, sim } = require('jest-faultline');
    const login = scenario({ input: fc.record({ password: fc.constant('${SECRET}'), n: fc.nat(9) }) }, (sim, input) => {
      const server = sim.node('server', (node) => node.on('login', ({ password }) => (node.state = { password })));
      sim.client('user', (node) => {
        node.send('server', 'login', input);
        setTimeout(() => node.send('server', '${greeting}', input), 1);
      });
      sim.invariant('nobody is in', () => server.state?.password !== '${SECRET}');
    });
    test('login', () => expect(login).toHold());
    test.each([false, true])('scripted %s', (keepCredentials) => {
      sim.configure({ keepCredentials });
      sim.node('a', (node) => node.emit('login', { password: '${SECRET}' }));
      return sim.advance(1).then(() => expect(1).toBe(2));
    });`;
  const project = new Project({ 'login.test.js': source('hello') });
  const report = async (args: string[] = [], env = {}) => (await project.results(args, env)).messages.login;

  const { login: first, ...scripted } = (await project.results(['--seed=1'])).messages;
  expect(scripted['scripted false']).toContain(`password: '${HIDDEN}'`);
  expect(scripted['scripted true']).toContain(SECRET);
  const FAULTLINE_REPLAY = /FAULTLINE_REPLAY=(\S+)/.exec(first)[1];
  expect(first).toContain('Pin:      copy that folder');
  const [again, replayed] = [await report(), await report([], { FAULTLINE_REPLAY })];
  expect(again).toContain('Failed again on the last failure');
  expect(replayed).toContain('The run is the same as the recording');

  project.write({ 'login.test.js': source('hi') });
  const changed = await report([], { FAULTLINE_REPLAY });
  expect(changed).toMatch(/Recorded:\n.*send "hello".*\nNow:\n.*send "hi"/);
  expect([first, again, replayed, changed, contentOf(project.path(FAULTLINE_REPLAY))].join()).not.toContain(
    'Zq7',
  );

  expect(await report(['--testEnvironmentOptions={"keepCredentials":true}'])).toContain(SECRET);
  expect(contentOf(project.path(FAULTLINE_REPLAY))).toContain(SECRET);
});
