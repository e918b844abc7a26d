import net from 'node:net';
import { faultSchedule, scenario } from 'jest-faultline';

test('a failure that comes with one fault is reported after a few more runs, with a round number', async () => {
  let runs = 0;
  const faults = [{ kind: 'crash', at: 110, node: 'server', duration: 3_917, how: 'power' }];
  const longOutage = scenario({ faults }, async (sim) => {
    runs++;
    const server = sim.node('server', () => undefined);
    for (let down = 0; sim.clock.now() < 5_000; await sim.clock.advance(50)) {
      down = server.isUp ? 0 : down + 50;
      expect(down).toBeLessThan(400);
    }
  });

  const { failure } = await longOutage.check({ seed: 1 });

  expect(failure.faults).toEqual([{ kind: 'crash', at: 110, node: 'server', duration: 500, how: 'kill' }]);
  expect(runs).toBeLessThanOrEqual(14);
});

test('the dearer its runs, the fewer are spent on looking for a case with fewer faults', async () => {
  const runsToShrink = async (eventsInARun) => {
    let runs = 0;
    const faults = faultSchedule({ kinds: ['crash'], duration: 100 });
    const twoCrashes = scenario({ faults }, async (sim) => {
      runs++;
      let boots = 0;
      sim.node('server', () => {
        boots++;
        net.createServer((socket) => socket.on('error', () => undefined).end()).listen(80);
      });
      sim.client('busy', (node) => {
        net
          .connect(80, 'server')
          .on('error', () => undefined)
          .resume();
        for (let event = 0; event < eventsInARun; event++) node.emit('noise');
      });
      await sim.clock.advance(200);
      expect(boots).toBeLessThan(3);
    });
    const result = await twoCrashes.check({ seed: 1, runs: 1_000 });
    expect(result.failure.faults).toHaveLength(2);
    return runs - result.runs;
  };

  expect(await runsToShrink(1_500)).toBeLessThan((await runsToShrink(0)) / 5);
});

test('the fault to blame is aimed anew, when the others had put off the step that it struck', async () => {
  const steps = [...'abcdefghijklmnopqrst'].map((letter) => `step-${letter}`);
  let runs = 0;
  const job = scenario({ faults: faultSchedule({ kinds: ['crash', 'delayMessage'] }) }, async (sim) => {
    runs++;
    let last;
    sim.node('worker', (node) => {
      // It can take the work up again after any step but this one.
      expect(last).not.toBe('step-q');
      for (const step of steps) node.handle(step, () => void (last = step));
    });
    const client = sim.client('client');
    const call = (step) => client.request('worker', step, null, { timeout: 200 }).catch(() => call(step));
    for (const step of steps) await call(step);
  });

  const shrinkings = [];
  for (const seed of [1, 2, 3, 4, 5]) {
    runs = 0;
    const result = await job.check({ seed });
    expect(result.failure.faults).toEqual([expect.objectContaining({ kind: 'crash', node: 'worker' })]);
    shrinkings.push(runs - result.runs);
  }
  expect(Math.max(...shrinkings)).toBeLessThanOrEqual(15);
});
