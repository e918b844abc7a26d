import fs from 'node:fs';
import net from 'node:net';
import { faultSchedule, scenario, sim } from 'jest-faultline';
import { sleep } from '../../support/helpers';

const runOf = (body) => scenario({}, body).run({ seed: 1 });
const throwSoon = (work) => setTimeout(work, 1);

test('nothing that a run does to process outlasts it', async () => {
  const state = () => {
    const { title, exitCode, emit } = process;
    const own = [title, exitCode, emit, Reflect.get(process, 'mark'), process.cwd(), process.umask()];
    return [...own, [...process.argv], process.eventNames(), process.getMaxListeners(), { ...process.env }];
  };
  const meddle = () => {
    Object.assign(process, { title: 'x', exitCode: 3, mark: 1, emit: () => false });
    process.on('SIGHUP', () => {}).setMaxListeners(3);
    process.argv.push('x');
    process.env.MEDDLED = 'yes';
    process.chdir(__dirname);
    process.umask(0o777);
  };
  const before = state();
  const { error } = await runOf(() => {
    sim.node('a', meddle);
    meddle();
  });

  expect(error).toBeUndefined();
  expect(state()).toEqual(before);
});

test("a boot has its own pid and listeners, and the test sees every live boot's", () => {
  const heard: unknown[] = [];
  const boot = ({ name }) => process.on('SIGHUP', () => heard.push([name, process.pid]));
  sim.node('a', boot);
  const b = sim.node('b', boot);
  sim.faults.restart('a');

  expect([b.run(() => process.listenerCount('SIGHUP')), process.listenerCount('SIGHUP')]).toEqual([1, 2]);
  process.emit('SIGHUP');
  expect(heard).toEqual([
    ['b', 4_200_002],
    ['a', 4_200_003],
  ]);
});

test("a test's spy on process holds in its nodes, and can be taken off", () => {
  const exit = jest.spyOn(process, 'exit').mockImplementation((() => {}) as never);
  const a = sim.node('a', () => process.exit(1));

  expect([a.isUp, exit.mock.calls]).toEqual([true, [[1]]]);
  exit.mockRestore();
  expect(() => a.run(() => process.exit(1))).toThrow(/called process.exit\(1\)/);
});

test('process.kill reaches other nodes, and tells a dead pid', async () => {
  const heard = jest.fn();
  const a = sim.node('a', () => process.on('SIGUSR2', heard));
  const pid = a.run(() => process.pid);
  const b = sim.node('b', () => process.kill(pid, 'SIGUSR2'));
  await sleep(1);

  expect([heard.mock.calls.length, a.isUp]).toEqual([1, true]);
  b.run(() => process.kill(pid, 'SIGKILL'));
  expect(a.isUp).toBe(false);
  expect(() => b.run(() => process.kill(pid, 0))).toThrow('kill ESRCH');
});

test('an exit closes connections cleanly', async () => {
  sim.node('a', () => net.createServer(() => setTimeout(() => process.exit(1), 50)).listen(80));
  const connect = () =>
    new Promise((resolve) => net.connect(80, 'a').on('error', resolve).on('close', resolve).resume());

  expect(await sim.client('c').run(connect)).toBe(false);
});

test('a generated schedule restarts a service after a clean exit', async () => {
  let boots = 0;
  const boot = () => net.createServer().listen(80, () => ++boots === 1 && process.exit(0));
  await scenario({ faults: faultSchedule() }, async () => {
    sim.node('a', boot);
    await sleep(1_000);
  }).run({ seed: 1, faults: [] });

  expect(boots).toBe(2);
});

test("a volume follows a boot's directory and umask, and a watcher keeps the boot alive", async () => {
  sim.volume('/data');
  const a = sim.node('a', () => {
    process.chdir('/data');
    process.umask(0o077);
    fs.writeFileSync('secret', '');
    const watcher = fs.watch('/data');
    process.on('SIGTERM', () => setTimeout(() => watcher.close(), 100).unref());
  });
  expect(a.run(() => fs.statSync('/data/secret').mode & 0o777)).toBe(0o600);

  sim.faults.terminate(a);
  await sim.until(() => !a.isUp);
  expect(sim.clock.now()).toBe(100);
});

test("output goes to the node's log, and changes no digest", async () => {
  const printing = (isLoud) =>
    scenario({}, () => {
      sim.node('a', () => {
        if (!isLoud) return;
        process.stdout.write('out\n');
        process.stderr.write('err\n');
        fs.write(1, 'descriptor\n', () => {});
      });
    }).run({ seed: 1, record: true });
  const quiet = await printing(false);
  const loud = await printing(true);

  expect(loud.digest).toBe(quiet.digest);
  expect(fs.readFileSync(`${loud.recording}/a.log`, 'utf8')).toMatch(/ out\n.* err\n.* descriptor\n/);
});

describe("a node's error handlers", () => {
  const guarded = (work) =>
    runOf(async () => {
      sim.node('a', () => {
        process.on('uncaughtException', () => {}).on('unhandledRejection', () => {});
        work();
      });
      await sleep(10);
    });

  test.each([
    ['a failed expect', () => throwSoon(() => expect(1).toBe(2)), /toBe/],
    ['a failed expect in a promise', () => sleep(1).then(() => expect(1).toBe(2)), /toBe/],
    ['a usage error', () => throwSoon(() => sim.faults.crash('nobody')), /nobody/],
    ['a refusal', () => throwSoon(() => jest.requireActual('node:cluster').fork()), /doesn't support/],
    ["another node's error", () => sim.node('b', () => throwSoon(() => JSON.parse('{'))), /node "b"/],
  ])('never swallow %s', async (_, work, message) => {
    expect((await guarded(work)).error?.message).toMatch(message);
  });

  test('fail the run with an error of their own', async () => {
    const { error } = await guarded(() => {
      process.on('uncaughtException', () => new URL('no url'));
      throwSoon(() => JSON.parse('{'));
    });

    expect(error?.message).toMatch(/Invalid URL/);
  });
});
