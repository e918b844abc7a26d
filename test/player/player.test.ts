import dgram from 'node:dgram';
import http from 'node:http';
import {
  type Fault,
  faultSchedule,
  fc,
  type Node,
  play,
  readRecording,
  scenario,
  type Simulation,
} from 'jest-faultline';
import { ledger } from '../recording/ledger';
import { edited, record } from '../recording/support';
import { sleep } from '../support/helpers';

type Body = (sim: Simulation) => unknown;

/** A scenario whose every run fails at its end, so that it is recorded whole. */
function doomed(body: Body, faults: Fault[] = []) {
  return scenario({ examples: [{ seed: 7, faults }] }, async (sim) => {
    await body(sim);
    throw new Error('the end');
  });
}

/** Records it, and plays all its nodes and then each alone. Returns the final states. */
async function expectToPlay(failing: ReturnType<typeof doomed>) {
  const folder = await record(failing);
  const { nodes } = readRecording(folder);
  const results = [];
  for (const only of [undefined, ...nodes]) {
    const result = await (await play(failing, folder, { only })).finish();
    expect({ only, departure: result.departure, differences: result.differences }).toEqual({
      only,
      differences: [],
    });
    expect(result.matches).toBe(true);
    results.push(result);
  }
  return results[0].states;
}

const schedules = (duration: number, numRuns: number) =>
  fc.sample(faultSchedule({ duration, maxFaults: 6 }), {
    seed: 1,
    numRuns: Number(process.env.RUNS ?? numRuns),
  });

function counting(step: number, onBoot = (name: string): unknown => name) {
  return doomed(async (sim) => {
    sim.node<number>('counter', (node) => {
      onBoot(node.name);
      node.state = 0;
      node.on('add', () => (node.state += step));
    });
    sim.node('sender', (node) => {
      onBoot(node.name);
      setInterval(() => node.send('counter', 'add'), 100);
    });
    await sim.clock.advance(350);
  });
}

describe('stepping', () => {
  test('each step is one input or timer, and time stands still between steps', async () => {
    const player = await play(counting(1), await record(counting(1)));
    const steps = [];
    for (let event; (event = await player.step());) steps.push([event.kind, player.node('counter').state]);

    expect(steps).toEqual(
      [1, 2, 3].flatMap((n) => [
        ['timer', n - 1],
        ['deliver', n],
      ]),
    );
    expect(player.next).toBeUndefined();
    expect(await player.finish()).toMatchObject({ matches: true, states: { counter: 3 } });
  });

  test('stepUntil goes to an event, or to a condition, and says if it never gets there', async () => {
    const player = await play(ledger, await record(ledger));
    const { sequence } = player.recording.actions.find(({ actionType }) => actionType === 'DropNode');
    const east = player.node<{ total: bigint }>('east');

    expect(await player.stepUntil(sequence - 1)).toBe(true);
    expect([east.isUp, east.state.total]).toEqual([true, 5n]);
    await player.stepUntil(sequence);
    await sleep(2);
    expect([east.isUp, player.time]).toEqual([false, 35]);
    expect(await player.stepUntil(() => east.isUp)).toBe(true);
    expect([east.state.total, player.time]).toEqual([0n, 45]);
    expect(await player.stepUntil(() => false)).toBe(false);
    expect(await player.stepUntil(10_000)).toBe(false);
  });

  test('the invariant that the recording ends in breaks again', async () => {
    const early = scenario({}, async (sim) => {
      const node = sim.node('a', (a) => setTimeout(() => (a.state = 'late'), 5));
      sim.invariant('early', () => node.state !== 'late');
    });
    const { matches, error } = await (await play(early, await record(early))).finish();

    expect([matches, error.message]).toEqual([true, 'Invariant "early" was violated at 5 ms.']);
  });
});

describe('the network is off', () => {
  test('with `only`, no other node runs, and the others show their recorded states', async () => {
    const folder = await record(counting(1));
    const booted = jest.fn();
    const counter = await play(counting(1, booted), folder, { only: 'counter' });
    expect(await counter.finish()).toMatchObject({ matches: true, states: { counter: 3 } });
    expect(booted.mock.calls).toEqual([['counter']]);

    const sender = await play(counting(1), folder, { only: 'sender' });
    expect(await sender.stepUntil(() => sender.node('counter').state === 2)).toBe(true);
  });

  test('a node gets what was recorded, not what is sent now', async () => {
    const telling = (word: string) =>
      doomed(async (sim) => {
        sim.node('ear', (node) => node.on('word', (heard) => (node.state = heard)));
        sim.node('mouth', (node) => node.send('ear', 'word', word));
        await sim.clock.advance(20);
      });
    const result = await (await play(telling('new'), await record(telling('old')))).finish();

    expect(result).toMatchObject({ matches: false, states: { ear: 'old' }, differences: [] });
    expect(result.departure).toMatch(
      /at event 2\.\nRecorded:.* send "word" .*"old"\nPlayed: .* send "word" .*"new"/,
    );
  });

  test('a node is stopped at its last sequence', async () => {
    const ticking = (times: number) =>
      doomed(async (sim) => {
        sim.node<number>('early', async (node) => {
          for (node.state = 0; node.state < times; node.state++) await sleep(10);
        });
        sim.node('late', () => setTimeout(() => {}, 500));
        await sim.clock.advance(600);
      });

    expect((await (await play(ticking(9), await record(ticking(3)))).finish()).states.early).toBe(3);
  });
});

describe('changed code', () => {
  test('a different final state is reported with both values', async () => {
    const result = await (await play(counting(2), await record(counting(1)))).finish();

    expect(result).toMatchObject({
      matches: false,
      differences: [{ node: 'counter', recorded: 3, played: 6 }],
    });
  });

  test('an error in a node ends the play', async () => {
    const broken = counting(1, () => setTimeout(() => JSON.parse('{'), 150));
    const { matches, error } = await (await play(broken, await record(counting(1)))).finish();

    expect([matches, error.message]).toEqual([
      false,
      expect.stringMatching(/in node "counter": SyntaxError/),
    ]);
  });
});

describe('it reaches the recorded states, together and alone', () => {
  test('under crashes, pauses, partitions, losses and duplicates', async () => {
    expect(await expectToPlay(ledger as never)).toMatchObject({ east: { total: 5n }, west: { total: 25n } });
  });

  test('when the test itself crashes a node, at the instant of a scheduled crash of another', async () => {
    const body: Body = async (sim) => {
      const [a, b] = ['a', 'b'].map((name) =>
        sim.node<number[]>(name, (node) => void (node.state = [Math.random()])),
      );
      await sim.clock.advance(50);
      const seen = [a.state.length, Number(b.isUp)];
      sim.faults.restart(a);
      a.run(() => a.state.push(...seen));
      await sim.clock.advance(50);
    };
    const { a } = await expectToPlay(doomed(body, [{ kind: 'crash', at: 50, node: 'b', duration: 5 }]));

    expect(a).toEqual([expect.any(Number), 1, 0]);
  });

  test('with services whose callers are told of a loss', async () => {
    const machine = {
      initialState: { status: 'on', n: 0 },
      transitions: [
        { event: 'add', from: 'on', to: 'on', action: (state) => ({ ...state, n: state.n + 1 }) },
      ],
    };
    const body: Body = async (sim) => {
      const tally = sim.service('tally', machine);
      sim.client<string[]>('caller', async (node) => {
        node.state = [];
        for (let i = 0; i < 4; i++)
          node.state.push(
            await tally.sendEvent('add').then(
              ({ n }) => `${n}`,
              () => 'lost',
            ),
          );
      });
      await sim.clock.advance(500);
    };
    const faults: Fault[] = [
      { kind: 'dropMessage', from: 'caller', to: 'tally', type: 'add', nth: 2 },
      { kind: 'dropMessage', from: 'tally', to: 'caller', type: 'add:reply', nth: 2 },
    ];

    expect((await expectToPlay(doomed(body, faults))).caller).toEqual(['1', 'lost', 'lost', '3']);
  });

  test('in generated runs where timers, disks, requests and deliveries share instants', async () => {
    const names = ['a', 'b', 'c'];
    const boot = async (node: Node<number>) => {
      // Sensitive to the order of all that the node sees.
      const see = (value: number) =>
        (node.state = (node.state * 31 + value + (Date.now() % 1000)) % 1_000_003);
      const peer = () => names[Math.floor(Math.random() * 3)];
      node.state = 0;
      node.on<number>('gossip', see);
      node.handle('ask', async () => (await node.disk.write('last', node.state), see(1)));
      node.onTick(() => node.broadcast('gossip', see(2)));
      see((await node.disk.read<number>('last')) ?? 0);
      for (;;) see(await node.request<number>(peer(), 'ask', 0, { timeout: 6 }).catch(() => 3));
    };
    const body: Body = async (sim) => {
      sim.configure({ latency: [1, 3] });
      for (const name of names)
        sim.node(name, boot, { delays: { tick: [4, 8], ...(name === 'c' && { processing: [0, 1] }) } });
      await sim.clock.advance(80);
    };
    for (const faults of schedules(70, 4)) await expectToPlay(doomed(body, faults));
  });

  test('over UDP', async () => {
    const body: Body = async (sim) => {
      sim.node('ear', (node) => dgram.createSocket('udp4', (data) => (node.state = String(data))).bind(53));
      sim.node('mouth', () => dgram.createSocket('udp4').send('hello', 53, 'ear'));
      await sim.clock.advance(50);
    };

    expect((await expectToPlay(doomed(body))).ear).toBe('hello');
  });

  test('over HTTP and TCP, under generated faults', async () => {
    const body: Body = async (sim) => {
      sim.node('deaf', () => {});
      sim.node<number>('web', (node) => {
        node.state = 0;
        http.createServer((_, response) => response.end(`${++node.state}`)).listen(80);
      });
      sim.client<string[]>('caller', async (node) => {
        node.state = [];
        for (const host of ['web', 'deaf', 'web', 'web']) {
          const answer = fetch(`http://${host}/`, { signal: AbortSignal.timeout(400) });
          node.state.push(await answer.then((response) => response.text()).catch(({ name }) => name));
        }
      });
      await sim.clock.advance(2_000);
    };

    expect((await expectToPlay(doomed(body))).caller).toEqual(['1', 'TypeError', '2', '3']);
    for (const faults of schedules(100, 2)) await expectToPlay(doomed(body, faults));
  });
});

describe('misuse', () => {
  test('is refused with its cause', async () => {
    const folder = await record(counting(1));
    const nodeless = doomed(() => {});
    const omitted = edited({ messages: (text) => text.replace('"kind":"boot"', '"kind":"omitted"') });

    await expect(play(folder as never, folder)).rejects.toThrow('must be a scenario');
    await expect(play(counting(1), folder, { only: 'countr' })).rejects.toThrow('Did you mean "counter"?');
    await expect(play(counting(1), folder, { node: 'a' } as never)).rejects.toThrow('Unknown option "node"');
    await expect(play(nodeless, await record(nodeless))).rejects.toThrow('it has no node');
    await expect(play(ledger, omitted)).rejects.toThrow('too long for its first events to be kept');
    await expect((await play(nodeless, folder)).finish()).rejects.toThrow(/Unknown node "counter"/);
  });

  test('a missing await is caught', async () => {
    const player = await play(counting(1), await record(counting(1)));
    const first = player.step();

    await expect(player.step()).rejects.toThrow('Is an await missing?');
    await first;
  });
});

test.each<Fault>([
  { kind: 'blackhole', at: 150, from: 'app', to: 'web' },
  { kind: 'bandwidth', at: 150, from: 'web', to: 'app', bytesPerSecond: 50_000, duration: 200 },
  { kind: 'dnsFailure', at: 0, node: 'app', duration: 150 },
])('a run with a $kind plays', async (fault) => {
  const body: Body = async (sim) => {
    sim.node('web', () => http.createServer((_, response) => response.end('x'.repeat(5_000))).listen(80));
    await sim.client('app').run(async () => {
      const agent = new http.Agent({ keepAlive: true });
      for (let n = 0; n < 4; n++) {
        http
          .get('http://web', { agent, signal: AbortSignal.timeout(300) }, (response) => response.resume())
          .on('error', () => {});
        await sleep(100);
      }
      await sleep(500);
    });
  };

  await expectToPlay(doomed(body, [fault]));
});
