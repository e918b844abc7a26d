import { type Fault, faultSchedule, scenario, sim } from 'jest-faultline';
import http from 'node:http';
import { sleep } from '../../support/helpers';
import { connected } from './support';

type CutFault = Extract<Fault, { kind: 'cut' }>;

const cut = (fields: Partial<CutFault>): CutFault => ({
  kind: 'cut',
  from: 'server',
  to: 'client',
  type: 'tcp:data',
  nth: 1,
  ...fields,
});

test.each([
  [{ bytes: 2 }, 'on', undefined],
  [{ bytes: 2, how: 'rst' }, 'on', 'ECONNRESET'],
  [{ bytes: 0, nth: 2 }, 'one ', undefined],
  [{ bytes: 6 }, 'one tw', undefined],
  [{ bytes: 1, type: '*' }, 'o', undefined],
])('%j lets the reader have %j, and resets the writer', async (fields, text, error) => {
  const { near, far } = await connected();
  sim.faults.add(cut(fields));
  for (const word of ['one ', 'two ', 'three']) far.socket.write(word);
  await sleep(100);
  expect(near).toMatchObject({ text, error, closedAt: 15 });
  expect(far.error).toBe('ECONNRESET');
});

test("the server's 400 for half a request never reaches the client", async () => {
  const faults = [cut({ from: 'app', to: 'api', type: 'GET /', bytes: 20 })];
  const halfARequest = scenario({ faults, seed: 1, runs: 30 }, async (sim) => {
    sim.node('api', () => void http.createServer((_, response) => response.end()).listen(80));
    await expect(sim.client('app').run(() => fetch('http://api/'))).rejects.toThrow('fetch failed');
  });
  await expect(halfARequest).toHold();
});

test('other connections go on', async () => {
  const { far, dial, accepted } = await connected();
  const other = dial();
  await sleep(20);
  sim.faults.add(cut({ bytes: 0 }));
  far.socket.write('cut');
  accepted[1].socket.write('whole');
  await sleep(100);
  expect(other).toMatchObject({ text: 'whole', closedAt: undefined });
});

test('a marked segment that is lost is cut when it comes again', async () => {
  const { near, far } = await connected();
  sim.faults.add(cut({ bytes: 1 }));
  far.socket.write('abc');
  sim.faults.partition([['server']], { duration: 50 });
  await sleep(1_000);
  expect([near.text, far.error]).toEqual(['a', 'ECONNRESET']);
});

const download = (isWrong: (size: number) => boolean) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const body = Buffer.alloc(50_000);
    sim.node('files', () => void http.createServer((_, response) => response.end(body)).listen(80));
    const get = (done) => {
      const request = http.get('http://files/', { timeout: 20_000 }, (response) => {
        let size = 0;
        response.on('data', (chunk) => (size += chunk.length));
        response.on('close', () => done(isWrong(size)));
      });
      request.on('error', () => request.res || done(false)).on('timeout', () => done(false));
    };
    expect(await sim.client('app').run(() => new Promise(get))).toBe(false);
  });

test.each([
  ['with no body', (size) => size === 0],
  ['in the middle of its body', (size) => size > 10_000 && size < 40_000],
])('a plain search ends a response %s, and shrinks to one cut', async (_name, isWrong) => {
  const { failure } = await download(isWrong).check({ seed: 1, runs: 1_000 });
  expect(failure.faults).toMatchObject([
    { kind: 'cut', from: 'files', to: 'app', type: 'GET /:reply', nth: 1 },
  ]);
  expect(failure.report).toMatch(/the connection [\d,]+ bytes into the 1st "GET \/:reply" files → app/);
});

test.each([2, 3, 4])('seed %d reaches the middle of a long body within 200 runs', async (seed) => {
  const { failure } = await download((size) => size > 20_000 && size < 30_000).check({ seed, runs: 200 });
  expect(failure.faults).toMatchObject([{ kind: 'cut' }]);
});

test.each([
  [{ bytes: -1 }, /"bytes" of a cut fault/],
  [{ how: 'slam' }, /'fin' or 'rst'/],
])('%j is refused', (fields, message) => {
  expect(() => scenario({ faults: [cut(fields)] }, () => {})).toThrow(message);
});
