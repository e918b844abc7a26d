import net from 'node:net';
import fc from 'fast-check';
import { type Fault, faultSchedule, play, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

const lifeOf = (events) =>
  events
    .filter(({ kind }) => kind === 'crash' || kind === 'restart')
    .map(({ kind, time }) => `${kind} ${time}`);
const serving = (onSignal?: (server: net.Server) => unknown) => () => {
  const server = net.createServer().listen(80);
  if (onSignal) process.on('SIGTERM', () => onSignal(server));
};

describe.each([
  ['no handler', serving(), 100],
  ['a handler that does nothing', serving(() => {}), 1_100],
  ['a handler that exits', serving(() => setTimeout(() => process.exit(1), 30)), 130],
  ['a handler that closes its server', serving((server) => setTimeout(() => server.close(), 40)), 140],
  ['a handler that forgets an interval', serving((server) => setInterval(() => server.close(), 40)), 1_100],
])('a process with %s', (_, boot, end) => {
  const faults: Fault[] = [{ kind: 'terminate', at: 100, node: 0, grace: 1_000, duration: 500 }];
  const deploy = scenario({ faults: faultSchedule() }, (sim) => {
    sim.node('a', boot);
    sim.node('b', () => {});
  });

  test('ends in its time, and stays down for the duration', async () => {
    const { error, events } = await deploy.run({ seed: 1, faults });

    expect(error).toBeUndefined();
    expect(lifeOf(events)).toEqual([`crash ${end}`, `restart ${end + 500}`]);
  });

  test('plays the same from a recording', async () => {
    const { recording } = await deploy.run({ seed: 1, faults, record: true });
    for (const only of [undefined, 'a', 'b']) {
      const { departure, matches } = await (await play(deploy, recording!, { only })).finish();
      expect({ only, departure, matches }).toEqual({ only, matches: true });
    }
  });
});

test('by default the grace is 30 s, and the node stays down', async () => {
  sim.node('a', (node) => process.on('SIGTERM', () => node.handle('ping', () => {})));
  sim.faults.terminate('a');
  await sleep(60_000);

  expect(lifeOf(sim.events)).toEqual(['crash 30000']);
});

test('the kill spares a later boot', async () => {
  const a = sim.node(
    'a',
    serving(() => {}),
  );
  sim.faults.terminate(a, { grace: 100 });
  sim.faults.restart(a);
  await sleep(1_000);

  expect(a.isUp).toBe(true);
});

test('a paused process hears the signal when it resumes', async () => {
  const heard: number[] = [];
  sim.node(
    'a',
    serving(() => heard.push(sim.clock.now())),
  );
  sim.faults.pause('a', { duration: 50 });
  sim.faults.terminate('a');
  await sleep(100);

  expect(heard).toEqual([50]);
});

test('bad options are refused', () => {
  sim.node('a', () => {});

  expect(() => sim.faults.terminate('a', { grace: -1 })).toThrow(/grace/);
  expect(() => sim.faults.terminate('a', { timeout: 1 } as never)).toThrow(/timeout/);
});

test('generated ones end in time and keep to maxDown, grace included', () => {
  const schedules = fc.sample(faultSchedule({ kinds: ['terminate'], maxDown: 1 }), { seed: 1, numRuns: 200 });

  expect(schedules.some(({ length }) => length > 1)).toBe(true);
  for (const schedule of schedules) {
    let free = 0;
    for (const { at, grace, duration } of schedule as Required<Extract<Fault, { kind: 'terminate' }>>[]) {
      expect(at).toBeGreaterThanOrEqual(free);
      free = at + grace + duration;
    }
    expect(free).toBeLessThanOrEqual(5_000);
  }
});

test('a default search finds a bug that only a shutdown has', async () => {
  const { failure } = await scenario({ faults: faultSchedule(), seed: 1 }, async (sim) => {
    sim.node('a', (node) => {
      let isBusy = false;
      node.handle('work', async () => {
        isBusy = true;
        await sleep(5);
        isBusy = false;
      });
      process.on('SIGTERM', () => expect(isBusy).toBe(false));
    });
    await sim
      .client('c')
      .request('a', 'work', {}, { timeout: 100 })
      .catch(() => {});
  }).check();

  expect(failure?.faults).toMatchObject([{ kind: 'terminate', node: 'a' }]);
});
