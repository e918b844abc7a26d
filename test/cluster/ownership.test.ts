import { AsyncLocalStorage } from 'node:async_hooks';
import { scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

test('a crash ends timers and continuations, loses memory, and a restart boots again', async () => {
  const ticks = [];
  let boots = 0;
  const a = sim.node('a', async (node) => {
    const boot = ++boots;
    node.state = { boot };
    setInterval(() => ticks.push(`interval ${boot}`), 100);
    await sleep(150);
    ticks.push(`continuation ${boot}`);
  });
  await sim.clock.advance(120);
  sim.faults.crash(a);
  await sim.clock.advance(1_000);
  expect([a.isUp, a.state]).toEqual([false, undefined]);
  sim.faults.restart(a);
  await sim.clock.advance(160);

  expect(ticks).toEqual(['interval 1', 'interval 2', 'continuation 2']);
  expect([a.isUp, a.state]).toEqual([true, { boot: 2 }]);
});

test("a test that awaits a node's promise stays the test", async () => {
  let done;
  const finished = new Promise((resolve) => (done = resolve));
  const a = sim.node('a', () => setTimeout(done, 10));
  await finished;
  const slept = sleep(50);
  sim.faults.crash(a);
  await slept;

  expect(sim.clock.now()).toBe(60);
});

test('what node.run starts belongs to the node', async () => {
  const fired = jest.fn();
  const a = sim.node('a', () => {});
  a.run(() => setTimeout(fired, 10));
  const call = a.run(() => sleep(10));
  sim.faults.crash(a);

  await expect(call).rejects.toMatchObject({ code: 'ENODEDOWN' });
  expect(() => a.run(() => {})).toThrow('Node "a" is down');
  await sim.clock.advance(100);
  expect(fired).not.toHaveBeenCalled();
});

test('a crashed boot that someone else wakes has no effects', async () => {
  let wake;
  const woken = new Promise((resolve) => (wake = resolve));
  const fired = jest.fn();
  let boots = 0;
  sim.node('b', (node) => node.on('ghost', fired));
  const a = sim.node('a', async (node) => {
    if (++boots > 1) return;
    await woken;
    node.send('b', 'ghost');
    node.state = 'ghost';
    setTimeout(fired, 1);
  });
  sim.faults.restart(a);
  wake();
  await sim.clock.advance(100);

  expect(fired).not.toHaveBeenCalled();
  expect(a.state).toBeUndefined();
});

test("a sender's AsyncLocalStorage doesn't cross the network", async () => {
  const storage = new AsyncLocalStorage();
  sim.node('b', (node) => node.handle('who', () => storage.getStore() ?? 'nobody'));
  const a = sim.node('a', () => {});

  const seen = await storage.run('caller', async () => [await a.request('b', 'who'), storage.getStore()]);

  expect(seen).toEqual(['nobody', 'caller']);
});

const explode = () => {
  throw new Error('boom');
};

test.each(
  Object.entries({
    boot: explode,
    'async boot': () => sleep(5).then(explode),
    timer: () => void setTimeout(explode, 5),
    tick: () => void setTimeout(() => process.nextTick(explode), 5),
    microtask: () => void setTimeout(() => queueMicrotask(explode), 5),
    'forgotten promise': () => void sleep(5).then(explode),
    listener: (node) => (node.on('go', explode), node.send('worker', 'go')),
    'async listener': (node) => (node.on('go', async () => explode()), node.send('worker', 'go')),
  }),
)('an error in a %s fails the run and names the node', async (_, boot) => {
  const { error } = await scenario({}, () => void sim.node('worker', boot)).run({ seed: 1 });

  expect(error.message).toMatch(/in node "worker": boom/);
  expect(error.stack).toContain('ownership.test.ts');
});
