import http from 'node:http';
import importedProcess, { exit } from 'node:process';
import { type Fault, faultSchedule, scenario, sim } from 'jest-faultline';
import { sleep } from '../../support/helpers';

const generated = { faults: faultSchedule() };

test.each([
  ['exit(0)', () => process.exit(0)],
  ['exit(1) of node:process', () => importedProcess.exit(1)],
  ['an exit that was imported by name', () => exit()],
  ['reallyExit', () => Reflect.get(process, 'reallyExit')(1)],
  ['abort', () => process.abort()],
  ['kill', () => process.kill(process.pid)],
  ['kill with a number', () => process.kill(process.pid, 9)],
])('%s ends the node, and nothing after it runs', async (_, end) => {
  const after = jest.fn();
  const node = sim.node('a', () => {
    setTimeout(after, 20);
    setTimeout(() => after(end()), 10);
  });
  await sleep(5_000);

  expect(node.isUp).toBe(false);
  expect(after).not.toHaveBeenCalled();
});

test('a signal that ends no process leaves the node up', () => {
  const node = sim.node('a', () => {});

  expect(node.run(() => [process.kill(process.pid, 0), process.kill(process.pid, 'SIGWINCH')])).toEqual([
    true,
    true,
  ]);
  expect(node.isUp).toBe(true);
});

test('it may exit while it boots, in a promise, in a handler or in a request', async () => {
  const nodes = [
    sim.node('boot', () => process.exit(1)),
    sim.node('async', async () => process.exit(await Promise.resolve(1))),
    sim.node('floating', () => void sleep(1).then(() => process.exit(1))),
    sim.node('tick', () => process.nextTick(() => process.exit(1))),
    sim.node('handler', (node) => node.handle('go', () => process.exit(1))),
    sim.node('web', () => http.createServer(() => process.exit(1)).listen(80)),
  ];
  const shop = sim.client('shop');
  await expect(shop.request('handler', 'go', {}, { timeout: 100 })).rejects.toThrow(/timed out|no reply/i);
  await expect(shop.run(() => fetch('http://web/', { signal: AbortSignal.timeout(500) }))).rejects.toThrow();

  expect(nodes.filter((node) => node.isUp)).toEqual([]);
});

test('code that catches the exit has no effects', async () => {
  const heard = jest.fn();
  sim.node('b', (node) => node.handle('hello', heard));
  sim.node('a', (node) => {
    try {
      process.exit(1);
    } catch {
      node.send('b', 'hello', {});
      setTimeout(heard, 1);
    }
  });
  await sleep(100);

  expect(heard).not.toHaveBeenCalled();
});

test("what a catch makes of the exit is no failure, but the next boot's error is", async () => {
  const wrapping = (thenFails) =>
    scenario({}, async () => {
      let boots = 0;
      const node = sim.node('a', (node) => {
        if (++boots > 1) throw new Error('second boot');
        node.on('go', () => {
          try {
            process.exit(1);
          } catch {
            throw new Error('wrapped');
          }
        });
      });
      sim.client('c').send('a', 'go', {});
      await sleep(100);
      expect(node.isUp).toBe(false);
      if (thenFails) sim.faults.restart('a');
    }).run({ seed: 1 });

  expect((await wrapping(false)).error).toBeUndefined();
  expect((await wrapping(true)).error?.message).toContain('second boot');
});

test('a caller from outside hears that the node is down', async () => {
  const down = expect.objectContaining({ code: 'ENODEDOWN' });

  expect(() => sim.client('a').run(() => process.exit(0))).toThrow(down);
  await expect(sim.client('b').run(() => sleep(1).then(() => process.exit(0)))).rejects.toEqual(down);
});

test("an exit in a scenario's own code is refused, even if it is caught", async () => {
  const careless = scenario({}, () =>
    sleep(1)
      .then(() => process.exit(0))
      .catch(() => {}),
  );

  await expect(careless.check()).rejects.toThrow(/process\.exit\(0\) was called by the test's own code/);
});

describe('a generated schedule', () => {
  const bootsOf = async (options, code, exits, faults: Fault[] = []) => {
    const boots: number[] = [];
    const result = await scenario(options, async () => {
      sim.node('a', () => {
        if (boots.push(sim.clock.now()) <= exits) process.exit(code);
      });
    }).run({ seed: 1, faults });
    expect(result.error).toBeUndefined();
    return boots;
  };

  test('restarts a node that exits with an error, later each time', async () => {
    expect(await bootsOf(generated, 1, 2)).toEqual([0, 100, 300]);
  });

  test('gives up on a crash loop', async () => {
    expect(await bootsOf(generated, 1, Infinity)).toHaveLength(11);
  });

  test('does not give up while the faults last', async () => {
    expect(await bootsOf(generated, 1, 20, [{ kind: 'none', until: 60_000 }])).toHaveLength(21);
  });

  test('leaves a clean exit alone, as a fixed list does any exit', async () => {
    expect(await bootsOf(generated, 0, 1)).toEqual([0]);
    expect(await bootsOf({ faults: [] }, 1, 1)).toEqual([0]);
  });

  test('gives a shrunk case that fails the same way again', async () => {
    const bank = scenario({ ...generated, seed: 5 }, async () => {
      let charges = 0;
      sim.node('bank', (node) => node.handle('charge', () => (++charges === 2 ? process.exit(1) : true)));
      const shop = sim.client('shop');
      while (!(await shop.request('bank', 'charge', {}, { timeout: 100 }).catch(() => false)));
      expect(charges).not.toBe(3);
    });
    const { failure } = await bank.check();
    const again = await bank.run(failure!);

    expect(again.error?.message).toBe(failure!.error.message);
    expect(again.events).toContainEqual(expect.objectContaining({ node: 'bank', detail: 'process.exit(1)' }));
  });
});
