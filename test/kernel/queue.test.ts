import { fc, scenario, sim } from 'jest-faultline';

const schedule = fc.record({ after: fc.nat(8), priority: fc.integer({ min: -2, max: 2 }) });
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ schedule, thenSchedule: fc.option(schedule) }) },
  { weight: 2, arbitrary: fc.record({ cancel: fc.nat() }) },
  { weight: 1, arbitrary: fc.record({ advance: fc.nat(4) }) },
);

/** The queue as a list that is sorted anew, and stably, after each entry. */
class SortedList {
  now = 0;
  entries = [];

  schedule(fn, { after, priority }) {
    const entry = { fn, time: this.now + after, priority };
    this.entries = [...this.entries, entry].sort((a, b) => a.time - b.time || a.priority - b.priority);
    return () => (this.entries = this.entries.filter((other) => other !== entry));
  }

  peek() {
    const [first] = this.entries;
    return first && { time: first.time, priority: first.priority };
  }

  get size() {
    return this.entries.length;
  }

  advance(ms) {
    const end = this.now + ms;
    while (this.entries[0]?.time <= end) {
      this.now = this.entries[0].time;
      this.entries.shift().fn();
    }
    this.now = end;
  }
}

/** Everything that can be seen of a queue while it goes through the steps. */
async function observe(steps, queue, now, advance) {
  const seen = [];
  const cancels = [];
  const add = (label, when, next?) => {
    const run = () => {
      seen.push(`${label} at ${now()}`);
      if (next) add(`child of ${label}`, next);
    };
    cancels.push(queue.schedule(run, when));
  };
  for (const [index, each] of [...steps, { advance: 100 }].entries()) {
    if (each.schedule) add(index, each.schedule, each.thenSchedule);
    else if ('cancel' in each) cancels[each.cancel % cancels.length]?.();
    else await advance(each.advance);
    seen.push([queue.size, queue.peek()]);
  }
  return seen;
}

test('the queue behaves as a sorted list does', async () => {
  const input = fc.array(step, { maxLength: 80, size: 'max' });
  const queueing = scenario({ input, seed: 1, runs: 200 }, async ({ queue, clock }, steps) => {
    const list = new SortedList();
    const expected = await observe(
      steps,
      list,
      () => list.now,
      (ms) => list.advance(ms),
    );
    expect(await observe(steps, queue, clock.now, clock.advance)).toEqual(expected);
  });
  await expect(queueing).toHold();
});

test('timers share the queue, with priority 0', async () => {
  const order = [];
  sim.queue.schedule(() => order.push('after'), { after: 10, priority: 1 });
  setTimeout(() => order.push('timer'), 10);
  sim.queue.schedule(() => order.push('before'), { after: 10, priority: -1 });
  expect(sim.queue.size).toBe(3);
  await sim.clock.advance(10);
  expect(order).toEqual(['before', 'timer', 'after']);
});

test("a node's entries end with its crash", async () => {
  const work = jest.fn();
  sim.node('a', () => sim.queue.schedule(work, { after: 10 }));
  sim.faults.crash('a');
  await sim.clock.advance(100);
  expect(work).not.toHaveBeenCalled();
});
