import {
  conditions,
  failState,
  type Monitor,
  propertyMachine,
  scenario,
  sim,
  strategies,
} from 'jest-faultline';
import { messageOf } from '../support/helpers';
import { door, emitting, stepping } from './states';

describe('on nodes', () => {
  test('watches for all of within, and no longer', async () => {
    await expect(stepping('a', 'fine', 'fine', 'broken')).toNeverReachState('broken', { within: 299 });
    expect(sim.clock.now()).toBe(299);
  });

  test('fails as soon as the state is there', async () => {
    const a = stepping('a', { term: 1 }, { term: 2 }, { term: 1 });
    expect(await messageOf(expect(a).toNeverReachState({ term: 2 }))).toContain(
      'a reached {"term": 2} at 200 ms',
    );
  });

  test('is negated by .not', async () => {
    const a = stepping('a', 1, 5);
    await expect(a).not.toNeverReachState((n: number) => n > 3);
    expect(await messageOf(expect(a).not.toNeverReachState(7))).toContain('a never reached 7');
  });

  test('for a list or sim, objects to any node', async () => {
    const nodes = [stepping('a', 'follower'), stepping('b', 'follower', 'follower', 'leader')];
    await expect(nodes).toNeverReachState('leader', { within: 250 });
    await expect(expect(sim).toNeverReachState('leader')).rejects.toThrow('b reached "leader" at 300 ms');
  });

  test('is no pass when there are none', () =>
    expect(expect(sim).toNeverReachState('broken')).rejects.toThrow('has no nodes'));
});

describe('on a machine', () => {
  test('passes while it keeps away', async () => {
    emitting('open', 'close', 'open');
    await expect(door).toNeverReachState(failState);
    expect(sim.monitor(door).state).toBe('closed');
  });

  test('shows the path to failState', async () => {
    emitting('open', 'open');
    expect(await messageOf(expect(sim.monitor(door)).toNeverReachState(failState))).toMatch(
      /"door" reached "failState" at 200 ms\.\nPath:\n.*startState → open.*\n.*open → failState {2}on a: emit open/,
    );
  });

  test('sees a state that it passed through before the call', async () => {
    emitting('open', 'close');
    await sim.clock.advance(1_000);
    await expect(door).not.toNeverReachState('open');
  });

  test('fails in failState, whatever it was asked about', async () => {
    emitting('open', 'open');
    await expect(expect(door).toNeverReachState('closed')).rejects.toThrow('reached failState');
  });

  test('is no pass when it saw nothing', async () => {
    emitting();
    await expect(expect(door).toNeverReachState(failState)).rejects.toThrow('it saw no event');
  });
});

describe('on a scenario', () => {
  const race = (options = {}) =>
    scenario({ latency: 5, seed: 1, ...options }, (sim) => {
      sim.node('b', (node) => node.on('second', () => (node.state ??= 'overtaken')));
      sim.nodes[0].on('first', () => (sim.nodes[0].state ??= 'fine'));
      sim.client('a', (node) => ['first', 'second'].forEach((type) => node.send('b', type)));
    });

  test('passes if no run gets there, and otherwise shows the fault', async () => {
    await expect(race({ runs: 5 })).toNeverReachState('overtaken');
    const message = await messageOf(
      expect(race({ strategy: strategies.random() })).toNeverReachState('overtaken'),
    );
    expect(message).toMatch(/delay the 1st "first" a → b/);
  });

  test('starts a machine afresh in each run', async () => {
    await expect(scenario({ runs: 5 }, () => (emitting('open'), door))).toNeverReachState(failState);
    await expect(scenario({}, () => (emitting('open', 'open'), door))).not.toNeverReachState(failState);
  });
});

describe('refuses', () => {
  const harmless = propertyMachine((start) => start.on(conditions.messageSend(), 'sent'));

  test.each<[string, () => Promise<void>, string]>([
    ['another subject', () => expect('a').toNeverReachState('on'), 'a property machine'],
    ['no state', () => expect(sim).toNeverReachState(undefined!), 'The state for toNeverReachState()'],
    ['a bare time', () => expect(sim).toNeverReachState('on', 5 as never), 'must be an object'],
    [
      'a state with no edge to it',
      () => expect(harmless).toNeverReachState(failState),
      'Unknown state "failState"',
    ],
    [
      'an object for a label',
      () => expect(door).toNeverReachState({ status: 'open' }),
      "the machine's labels",
    ],
  ])('%s', (_, misuse, message) => expect(misuse()).rejects.toThrow(message));

  test('the monitor of a run that is over', async () => {
    let monitor!: Monitor;
    await scenario({}, (sim) => (monitor = sim.monitor(door))).run({ seed: 1 });
    await expect(expect(monitor).toNeverReachState(failState)).rejects.toThrow('a run that has ended');
  });
});
