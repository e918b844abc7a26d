import { play, readRecording, scenario, type Simulation } from 'jest-faultline';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { sleep } from '../support/helpers';
import { Project } from '../support/project';
import { record } from './support';

const GENERATED = 'zQ7x4f9c1b7e2d8a6053';
const TYPED = 'p@ss "wörd"/&more';
const VARIABLES = {
  HOOK_URL: `https://hooks.example/services/${GENERATED}`,
  SHOP_PASSWORD: TYPED,
  SMTP_URL: 'smtp://shop:s3c%40ret%21@mail:25',
  DB_PASSWORD: 'postgres',
  AUTH_HOST: 'auth-service',
  ADMIN_PASSWORD: 'opensesame',
  PARTITION_KEY: 'userId',
  PASSWORD_RESET_URL: 'http://shop/reset',
  TOKEN_TTL: '3600000',
};
beforeAll(() => void Object.assign(process.env, VARIABLES));
afterAll(() => Object.keys(VARIABLES).forEach((name) => delete process.env[name]));

const failing = (work: (sim: Simulation) => unknown, options = {}) =>
  scenario({ runs: 1, seed: 1, ...options }, async (sim) => {
    await work(sim);
    throw new Error('failed');
  });

async function logged(...lines: string[]) {
  const logs = failing((sim) => (sim.node('a', (node) => lines.forEach((line) => node.log(line))), sleep(1)));
  const { events } = readRecording(await record(logs));
  return events.filter(({ kind }) => kind === 'log').map(({ detail }) => detail);
}

const textIn = (folder: string) =>
  fs
    .readdirSync(folder)
    .map((name) => fs.readFileSync(path.join(folder, name), 'utf8'))
    .join();

test.each([GENERATED, TYPED, 'opensesame', 's3c@ret!'])('masks %s however it is written', async (secret) => {
  const forms = [
    secret,
    encodeURIComponent(secret),
    String(new URLSearchParams({ q: secret })).slice(2),
    JSON.stringify(secret).slice(1, -1),
    Buffer.from(secret).toString('hex'),
  ];
  for (const line of await logged(...forms.map((form) => `x${form}y`))) expect(line).toMatch(/^x\*+y$/);
  const encoded = ['', 'a', 'ab'].map((before) => Buffer.from(before + secret).toString('base64'));
  for (const line of await logged(...encoded)) expect(line).toMatch(/^.{0,3}\*+.{0,3}$/);
});

test('masks what is left of a secret that was cut short', async () => {
  expect(await logged(`${GENERATED.slice(0, 10)}…`)).toEqual(['**********…']);
});

test('leaves ordinary values of the environment alone', async () => {
  const lines = [
    process.env.PATH,
    process.cwd(),
    'userId http://shop/reset test postgres auth-service 3600000 https://hooks.example/services/',
  ];
  expect(await logged(...lines)).toEqual(lines);
});

test.each<[(secret: string) => string]>([
  [(s) => `-----BEGIN RSA PRIVATE KEY-----\n${s}-----END RSA PRIVATE KEY-----`],
  [(s) => `Server=h;Uid=u;Pwd=${s};Encrypt=yes`],
  [(s) => `Pwd=${s};Server=h`],
  [(s) => `Endpoint=sb://h/;SharedAccessKeyName=n;SharedAccessKey=${s}`],
])('masks a key or a password by its form %#', async (form) => {
  expect(await logged(form('sesame'))).toEqual([form('******')]);
});

test('masks a JWT', async () => {
  expect(await logged('/v/eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln/x')).toEqual([
    expect.stringMatching(/^\/v\/\*+\/x$/),
  ]);
});

test('masks the secrets of a .env file that a node reads, wherever it lies', async () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-env-'));
  const file = path.join(folder, 'prod.env');
  fs.writeFileSync(file, '\ufeffMAIL_KEY="mail-key-of-ours" # ours\r\nREGION=eu-west-1\r\n');
  const reads = failing(
    (sim) => (sim.node('a', (node) => node.log(fs.readFileSync(file, 'utf8'))), sleep(1)),
  );
  const saved = textIn(await record(reads));
  fs.rmSync(folder, { recursive: true });
  expect(saved).toContain('eu-west-1');
  expect(saved).not.toContain('mail-key');
});

test('masks a secret that is sent a few bytes at a time', async () => {
  const dribbles = failing(async (sim) => {
    sim.node('server', () => void net.createServer((socket) => socket.resume()).listen(80));
    await sim.client('client').run(async () => {
      const socket = net.connect(80, 'server');
      for (const part of `<<<${GENERATED}>`.match(/.../g)) await sleep(50).then(() => socket.write(part));
    });
  });
  const { events } = readRecording(await record(dribbles));
  const sent = events.filter(({ kind, type }) => kind === 'send' && type === 'tcp:data');
  expect(sent.map(({ payload }) => payload).join('')).toBe(`<<<${'*'.repeat(20)}>`);
});

const link = { from: 'c', to: 'api', type: `GET /bot${GENERATED}` };
test.each([
  { kind: 'dropMessage', ...link, nth: 1 },
  { kind: 'cut', ...link, nth: 1 },
  { kind: 'loss', ...link, at: 0, duration: 100, probability: 1 },
])('a $kind fault on a path with a secret is masked, and replays', async (fault) => {
  const calls = async (sim: Simulation) => {
    sim.node('api', () => void http.createServer((_, response) => response.end()).listen(80));
    await sim.client('c').run(() => fetch(`http://api/bot${GENERATED}`).catch(() => {}));
  };
  const { failure } = await failing(calls, { examples: [{ seed: 1, faults: [fault] }] }).check();
  expect(failure.report + textIn(failure.recording)).not.toContain(GENERATED.slice(0, 8));
  const { digest, faults, effects } = readRecording(failure.recording);
  expect(effects).toHaveLength(1);
  expect((await failing(calls).run({ seed: 1, faults })).digest).toBe(digest);
  expect(await (await play(failing(calls), failure.recording)).finish()).toMatchObject({ matches: true });
});

test('masks what went unchecked, and an error that refuses the scenario', async () => {
  const misses = scenario({ faults: [{ kind: 'dropMessage', ...link, nth: 1 }] }, (sim) => {
    sim.node('api', () => {});
    sim.node('c', () => {});
  });
  expect((await misses.check({ runs: 1 })).failure.report).toContain('GET /bot****');
  const misuses = scenario({}, (sim) => sim.configure({ latency: GENERATED as never }));
  await expect(misuses.check()).rejects.toThrow(/latency.*\*{20}/);
});

test("a user's files in a recording's folder outlast the next recording, and a pass", async () => {
  const project = new Project({
    'a.test.js': `
      const { scenario } = require('jest-faultline');
      const app = scenario({ runs: 1 }, async (sim) => {
        sim.node(process.env.NAME, () => {});
        expect(process.env.NAME).toBe('mended');
      });
      test('app', () => expect(app).toHold());`,
  });
  const run = async (NAME: string) => (await project.results([], { NAME })).messages.app;
  const folder = project.path(/FAULTLINE_REPLAY=(\S+)/.exec(await run('a'))[1]);
  const own = ['notes.md', 'server.log', 'test.log'];
  for (const name of own) fs.writeFileSync(path.join(folder, name), 'mine');
  await run('b');
  const saved = ['b.log', 'messages.flow', 'metaData.flow', 'trace.html'];
  expect(fs.readdirSync(folder).sort()).toEqual([...own, ...saved].sort());
  await run('mended');
  expect(fs.readdirSync(folder).sort()).toEqual(own);
});
