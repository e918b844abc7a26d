import { failState, scenario, sim, successState } from 'jest-faultline';
import { messageOf } from '../support/helpers';
import { door, emitting, stepping } from './states';

describe('on a node', () => {
  test.each<[string, unknown, string | number | object]>([
    ['a state', 'ready', 'ready'],
    ['a falsy state', 0, 0],
    ['a status', { status: 'ready' }, 'ready'],
    ['part of an object', { log: { size: 2, last: 'x' }, term: 1 }, { log: { size: 2 } }],
    ['an asymmetric matcher', { peers: ['a', 'b'] }, { peers: expect.arrayContaining(['b']) }],
    ['a predicate', { term: 3 }, (state: { term: number }) => state.term > 2],
  ])('finds %s, and stops the clock there', async (_, state, expected) => {
    await expect(stepping('a', { term: 0 }, state, { term: 0 })).toReachStateEventually(expected);
    expect(sim.clock.now()).toBe(200);
  });

  test('sees a state that lasts for part of an event', async () => {
    const a = sim.node('a', (node) =>
      setTimeout(() => ['brief', 'after'].forEach((each) => (node.state = each)), 5),
    );
    await expect(a).toReachStateEventually('brief');
  });

  test('includes the last instant of within, and shows the state when it runs out', async () => {
    const a = stepping('a', 'one', 'two', 'three');
    await expect(a).toReachStateEventually('one', { within: 100 });
    const message = await messageOf(expect(a).toReachStateEventually('three', { within: 199 }));
    expect(message).toContain('a never reached "three" (within 199 ms).\nState:\n  a: "two"');
  });

  test('counts within from the end of the last fault', async () => {
    const a = stepping('a', 'ready');
    sim.faults.crash(a, { duration: 5_000 });
    await expect(a).toReachStateEventually('ready', { within: 100 });
    expect(sim.clock.now()).toBe(5_100);
  });

  test('is negated by .not', async () => {
    const a = stepping('a', 'ready');
    await expect(a).not.toReachStateEventually('ready', { within: 50 });
    expect(await messageOf(expect(a).not.toReachStateEventually('ready'))).toContain(
      'a reached "ready" at 100 ms',
    );
  });
});

describe('on a list or sim', () => {
  test('wants all at once', async () => {
    const nodes = [stepping('a', 'on', 'off', 'on'), stepping('b', 'off', 'off', 'off', 'on')];
    await expect(nodes).toReachStateEventually('on');
    expect(sim.clock.now()).toBe(400);
  });

  test('leaves out clients and nodes that are down, but needs one that is up', async () => {
    stepping('a', 'on');
    sim.faults.crash(stepping('b'));
    sim.client('shop');
    await expect(sim).toReachStateEventually('on');
    sim.faults.crash('a');
    expect(await messageOf(expect(sim).toReachStateEventually('on'))).toContain('a: down\n  b: down');
  });

  test('fails with no nodes, under .not too', async () => {
    await expect(expect(sim).toReachStateEventually('on')).rejects.toThrow('has no nodes');
    await expect(expect(sim).not.toReachStateEventually('on')).rejects.toThrow('has no nodes');
  });
});

describe('on a machine', () => {
  test('takes a label, successState or a predicate, each from where the last left off', async () => {
    emitting('open', 'close');
    await sim.clock.advance(1_000);
    await expect(door).toReachStateEventually((label: string) => label.startsWith('o'));
    await expect(sim.monitor(door)).toReachStateEventually(successState);
    await expect(door).toReachStateEventually('closed');
    await expect(door).not.toReachStateEventually('open');
  });

  test('shows the path when it never gets there', async () => {
    emitting('open');
    expect(await messageOf(expect(door).toReachStateEventually(successState, { within: 500 }))).toMatch(
      /"door" never reached "successState" \(within 500 ms\)[^]*Path:\n +100 ms {2}startState → open {2}on a: emit open/,
    );
  });

  test('fails at once in failState, under .not too, unless that is wanted', async () => {
    emitting('open', 'open');
    await expect(expect(door).not.toReachStateEventually('closed')).rejects.toThrow(
      'reached failState at 200 ms',
    );
    expect(sim.clock.now()).toBe(200);
    await expect(door).toReachStateEventually(failState);
  });
});

describe('on a scenario', () => {
  const crash = { kind: 'crash', at: 50, node: 'a' } as const;

  test('applies to what the body returns, or else to sim', async () => {
    await expect(scenario({ runs: 3 }, () => (stepping('b'), stepping('a', 'on')))).toReachStateEventually(
      'on',
    );
    await expect(scenario({ runs: 3 }, () => void stepping('a', 'on'))).toReachStateEventually('on');
    await expect(
      scenario({ runs: 3 }, () => void [stepping('a', 'on'), stepping('b')]),
    ).not.toReachStateEventually('on');
    await expect(scenario({ runs: 3 }, () => (emitting('open', 'close'), door))).toReachStateEventually(
      successState,
    );
  });

  test('shrinks to the fault that matters', async () => {
    const faults = [{ kind: 'clockSkew', at: 1, node: 'a', offset: 5 } as const, crash];
    const subject = scenario({ faults }, () => stepping('a', 'on'));
    expect(await messageOf(expect(subject).toReachStateEventually('on'))).toMatch(
      /from 2 faults to 1:\n.*crash a/,
    );
  });

  test('fails if the machine gets to failState after its goal', async () => {
    const subject = scenario({}, () => (emitting('open', 'open'), door));
    await expect(expect(subject).toReachStateEventually('open')).rejects.toThrow('reached failState');
  });
});

test.each<[string, () => Promise<void>, string]>([
  [
    'another subject',
    () => expect({}).toReachStateEventually('on'),
    'The subject of toReachStateEventually()',
  ],
  ['an empty list', () => expect([]).toReachStateEventually('on'), 'The subject of'],
  ['no state', () => expect(sim).toReachStateEventually(undefined!), 'a status, an object or a predicate'],
  ['a misspelt option', () => expect(sim).toReachStateEventually('on', { witin: 1 } as never), '"within"?'],
  ['a negative time', () => expect(sim).not.toReachStateEventually('on', { within: -1 }), 'within must be'],
  [
    'an async predicate',
    () => expect(stepping('a', 1)).toReachStateEventually(async () => true),
    'synchronous',
  ],
  ['a misspelt label', () => expect(door).toReachStateEventually('clsed'), 'Did you mean "closed"?'],
])('refuses %s', (_, misuse, message) => expect(misuse()).rejects.toThrow(message));
