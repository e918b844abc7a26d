import {
  actions,
  conditions,
  failState,
  filter,
  propertyMachine,
  scenario,
  sim,
  startState,
  successState,
} from 'jest-faultline';

const { count, eventType, messageSend } = conditions;

const commitsOnce = propertyMachine('commits once', (start) => {
  start.on(eventType('commit'), 'committed').markSuccess().on(eventType('commit'), failState);
});

/** A node that emits the types, one every 10 ms. */
function emitting(...types: string[]) {
  return sim.node('a', (node) => types.forEach((type, i) => setTimeout(() => node.emit(type), 10 * (i + 1))));
}

describe('a property machine', () => {
  test('takes at most one edge for an event, the first true one', async () => {
    const machine = propertyMachine((start) => {
      start.on(eventType('other'), 'skipped');
      start.on(eventType('go'), 'first').on(eventType('go'), 'chained');
      start.on(eventType('go'), 'second');
    });
    const monitor = sim.monitor(machine);
    expect(monitor.state).toBe(startState);
    emitting('go');
    await sim.clock.advance(100);
    expect(monitor.path).toMatchObject([{ from: startState, to: 'first', time: 10, event: { type: 'go' } }]);
  });

  test('joins edges that lead to one label, and loops', async () => {
    const machine = propertyMachine();
    machine.builder().on(eventType('lock'), 'locked');
    machine.builder('locked').on(eventType('unlock'), startState);
    const monitor = sim.monitor(machine);
    emitting('lock', 'unlock', 'lock');
    await sim.clock.advance(100);
    expect(monitor.path.map(({ to }) => to)).toEqual(['locked', startState, 'locked']);
  });

  test('is a success only while it is in a flagged state', async () => {
    const monitor = sim.monitor(
      propertyMachine((start) => start.on(eventType('up'), 'up').markSuccess().on(eventType('down'), 'down')),
    );
    emitting('up', 'down');
    const seen = [monitor.isSuccess];
    for (let i = 0; i < 2; i++) await sim.clock.advance(10).then(() => seen.push(monitor.isSuccess));
    expect(seen).toEqual([false, true, false]);
  });

  test('can be reset and moved', async () => {
    const monitor = sim.monitor(commitsOnce);
    emitting('commit', 'commit');
    await sim.clock.advance(10);
    monitor.reset();
    await sim.clock.advance(10);
    expect(monitor.path.map(({ to }) => to)).toEqual(['committed', startState, 'committed']);
    monitor.reset();
    monitor.moveTo('committed');
    expect(monitor.isSuccess).toBe(true);
    expect(() => monitor.moveTo('comitted')).toThrow('Did you mean "committed"?');
  });

  test('has one monitor in a run, which reads the events that came before it', async () => {
    emitting('commit');
    await sim.clock.advance(50);
    expect(sim.monitor(commitsOnce).state).toBe('committed');
    expect(sim.monitor(commitsOnce)).toBe(sim.monitor(commitsOnce));
  });

  test('refuses to judge past events by a counter that has moved on', async () => {
    sim.faults.add(filter(messageSend(), actions.increment('sent')));
    sim.node('a', (node) => node.send('a', 'note'));
    await sim.clock.advance(50);
    const late = propertyMachine((start) => start.on(count('sent').geq(1), 'busy'));
    expect(() => sim.monitor(late)).toThrow('Call sim.monitor(machine) before the run gets under way');
  });

  test('steps before the filters, which can ask for its state', async () => {
    const machine = propertyMachine((start) => start.on(messageSend('second'), 'cut').markSuccess());
    sim.faults.add(filter(machine.inState(successState).and(messageSend()), actions.drop()));
    sim.node('b', () => undefined);
    sim.node('a', (node) => ['first', 'second', 'third'].forEach((type) => node.send('b', type)));
    await sim.clock.advance(50);
    expect(sim.events.filter(({ kind }) => kind === 'deliver').map(({ type }) => type)).toEqual(['first']);
  });
});

describe('failState', () => {
  const committing = (times: number) =>
    scenario({}, async (sim) => {
      sim.monitor(commitsOnce);
      emitting(...Array<string>(times).fill('commit'));
      await sim.clock.advance(60_000);
    });

  test('ends the run at once, and shows the path with its events', async () => {
    const { passed, time, error } = await committing(2).run({ seed: 1 });
    expect({ passed, time }).toEqual({ passed: false, time: 20 });
    expect(error?.message.split('\n')).toEqual([
      'Property machine "commits once" reached failState at 20 ms.',
      'Path:',
      '     10 ms  startState → committed  on a: emit commit',
      '     20 ms  committed → failState  on a: emit commit',
    ]);
  });

  test("isn't reached by what earlier runs did", async () => {
    expect(await committing(1).check({ runs: 5 })).toMatchObject({ passed: true, runs: 5 });
  });

  test('shows both ends of a long path', async () => {
    const looping = scenario({}, (sim) => {
      const machine = propertyMachine((start) => {
        start.on(eventType('tick'), startState);
        start.on(eventType('boom'), failState);
      });
      sim.monitor(machine);
      emitting(...Array<string>(50).fill('tick'), 'boom');
    });
    const { error } = await looping.run({ seed: 1 });
    expect(error?.message).toMatch(/39 more steps[^]*startState → failState {2}on a: emit boom$/);
  });
});

test.each<[string, () => unknown, string]>([
  [
    'a misspelt built-in state',
    () => propertyMachine((s) => s.on(messageSend(), 'FailState')),
    '"failState"?',
  ],
  ['an edge out of failState', () => propertyMachine().builder(failState).on(messageSend(), 'x'), 'No edge'],
  ['a flag on failState', () => propertyMachine().builder(failState).markSuccess(), "can't be marked"],
  ['an edge with no target', () => propertyMachine((s) => s.on(messageSend(), undefined!)), 'target of on()'],
  ['an edge with no condition', () => propertyMachine((s) => s.on('commit' as never, 'x')), 'conditions.*()'],
  ['something that is no machine', () => sim.monitor({} as never), 'a machine from propertyMachine()'],
])('%s is refused', (_, misuse, message) => {
  expect(misuse).toThrow(message);
});
