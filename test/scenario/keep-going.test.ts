import fs from 'node:fs';
import net from 'node:net';
import fc from 'fast-check';
import { faultSchedule, scenario } from 'jest-faultline';

afterEach(() => {
  jest.restoreAllMocks();
  for (const name of ['KEEP_GOING', 'SUMMARY']) delete process.env[`FAULTLINE_${name}`];
});

function printed() {
  const lines = [];
  jest.spyOn(process.stderr, 'write').mockImplementation((line) => lines.push(line) > 0);
  return lines;
}

/** It takes a copy for a new order, never asks again for a lost one, and expects them in order. All fail on one line. */
const shop = (options = {}) =>
  scenario(
    {
      faults: faultSchedule({ kinds: ['dropMessage', 'duplicateMessage', 'delayMessage'], duration: 500 }),
      runs: 40,
      seed: 1,
      ...options,
    },
    async (sim) => {
      const taken = { east: [], west: [] };
      for (const name of ['east', 'west'])
        sim.node(name, (node) => node.on('order', (n) => taken[name].push(n)));
      const ann = sim.client('ann');
      for (const n of [1, 2]) {
        for (const name of ['east', 'west']) ann.send(name, 'order', n);
        await sim.clock.advance(50);
      }
      await sim.clock.advance(2_000);
      for (const [name, orders] of Object.entries(taken)) {
        const isDoubled = new Set(orders).size < orders.length;
        const problem = isDoubled ? 'doubled' : orders.length < 2 ? 'lost' : orders[0] === 2 && 'swapped';
        if (problem)
          throw new Error(`${name} ${problem} ${crypto.randomUUID()} by ${new Date().toISOString()}`);
      }
    },
  );
const problemsOf = ({ failures }) => failures.map(({ error }) => error.message.split(' ')[1]).sort();

test('keepGoing reports each of three bugs once, shrunk and recorded', async () => {
  const result = await shop().check({ keepGoing: true });

  expect(result).toMatchObject({ passed: false, runs: 40, failure: result.failures[0] });
  expect(problemsOf(result)).toEqual(['doubled', 'lost', 'swapped']);
  expect(new Set(result.failures.map(({ recording }) => recording)).size).toBe(3);
  for (const failure of result.failures) {
    expect(failure.faults).toHaveLength(1);
    expect(failure.report).toMatch(new RegExp(`FAULTLINE_REPLAY=\\S*${failure.recording.slice(-8)} `));
    expect((await shop().run(failure)).error.message).toBe(failure.error.message);
    fs.rmSync(failure.recording, { recursive: true });
  }
});

test('FAULTLINE_KEEP_GOING makes a matcher and the summary list the causes', async () => {
  Object.assign(process.env, { FAULTLINE_KEEP_GOING: '1', FAULTLINE_SUMMARY: '1' });
  const lines = printed();

  const error = await expect(shop())
    .toHold()
    .catch((thrown) => thrown);

  expect(error.message).toContain('3 causes of failure in 40 runs:');
  expect(error.message.match(/^Replay:/gm)).toHaveLength(3);
  expect(lines.join('').match(/failed in \d+ runs? +(east|west) /g)).toHaveLength(3);
  await expect(shop()).not.toHold();
});

test.each([
  [
    1,
    (n) => {
      throw new Error(
        `key "${'abc'[n]}" came ${n} time${n === 1 ? '' : 's'} in ${['5 ms', '2 s', '1 min'][n]}`,
      );
    },
  ],
  [1, (n) => expect(n).toBe(-1)],
  [2, (n) => expect({ charges: n, mails: 0 }).toEqual({ charges: 0, mails: 1 })],
  [2, (n) => expect([n ? `order ${n} is lost` : 'no mail was sent']).toEqual([])],
])('%i cause(s): %s', async (count, body) => {
  const input = fc.constantFrom(0, 1, 2);
  const { failures } = await scenario({ input }, (_, n) => body(n)).check({
    keepGoing: true,
    runs: 15,
    seed: 1,
  });

  expect(failures).toHaveLength(count);
});

test('a generated name makes no new cause', async () => {
  const input = fc.record({ user: fc.constantFrom('ann', 'bob', 'cy') });
  const { failures } = await scenario({ input }, (_, { user }) => {
    throw new Error(`${user} was charged twice`);
  }).check({ keepGoing: true, runs: 15, seed: 1 });

  expect(failures).toHaveLength(1);
});

test('a missing listener is one cause, whichever error it misses', async () => {
  const faults = faultSchedule({ kinds: ['crash', 'dnsFailure', 'reset'] });
  const { failures } = await scenario({ faults }, async (sim) => {
    sim.node('db', () => net.createServer((socket) => socket.on('error', () => {})).listen(80));
    sim.client('app', () => void setInterval(() => net.connect(80, 'db').end('?'), 100));
    await sim.clock.advance(300);
  }).check({ keepGoing: true, runs: 20, seed: 1 });

  expect(failures.map(({ report }) => report)).toEqual([expect.stringContaining('with no listener')]);
});

test('known failures are set aside in plain sight, and hide no other', async () => {
  const lines = printed();

  expect(problemsOf(await shop({ known: [/lost/g, /doubled/] }).check())).toEqual(['swapped']);
  const result = await shop({ known: [/lost|doubled|swapped/] }).check({ runs: 10 });

  expect(result).toMatchObject({ passed: true, runs: 10, failures: [] });
  expect(lines.at(-1)).toContain(
    `/lost|doubled|swapped/ in ${result.knownCounts['/lost|doubled|swapped/']} of 10 runs`,
  );
});

test('a search whose runs all end in a known failure has checked nothing', async () => {
  printed();
  const { failure } = await scenario({ known: [/toBe/] }, () => expect(1).toBe(2)).check({ runs: 3 });

  expect(failure.report).toMatch(/nothing was checked/);
  expect(() => scenario({ known: 'lost' }, () => {})).toThrow('a list of regular expressions');
});

test.each(['kill', 'power'])("crashes: ['%s'] makes no other, in the search or in shrinking", async (how) => {
  const faults = faultSchedule({ kinds: ['crash'], crashes: [how], duration: 100 });
  const { failure } = await scenario({ faults }, async (sim) => {
    let boots = 0;
    sim.node('a', () => void boots++);
    await sim.clock.advance(200);
    expect(boots).toBe(1);
  }).check({ seed: 1 });

  expect(
    new Set([...fc.sample(faults, { seed: 1 }).flat(), ...failure.faults].map((fault) => fault.how)),
  ).toEqual(new Set([how]));
  expect(() => faultSchedule({ crashes: [] })).toThrow("a list of 'kill', 'power' or both");
});
