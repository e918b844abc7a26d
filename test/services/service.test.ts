import { defineMachine, fc, scenario, sim, UsageError } from 'jest-faultline';
import { messageOf, sleep } from '../support/helpers';
import { counter, doing, journal, order } from './machines';

describe('an event from the test', () => {
  test('changes the state before the call returns, and resolves with no time gone', async () => {
    const orders = sim.service('orders', order);
    const answer = orders.sendEvent('start', { item: 'tea' });
    expect(orders.state).toEqual({ status: 'processing', data: { item: 'tea' } });
    expect(sim.synchronizer.getState('orders')).toBe(orders.state);
    expect(await answer).toBe(orders.state);
    expect(sim.clock.now()).toBe(0);
  });

  test('takes its processing time, given either way', async () => {
    const orders = sim.service('orders', order);
    await sim.synchronizer.sendEvent('orders', 'start', null, 1, 300);
    expect(sim.clock.now()).toBe(300);
    await sim.synchronizer.sendEvent(orders, 'finish', null, { processingTime: 200 });
    expect([sim.clock.now(), orders.state.status]).toEqual([500, 'done']);
  });

  test('carries the payload as it was when sent', async () => {
    const payload = { items: ['tea'] };
    const answer = sim.service('orders', order).sendEvent('start', payload, { processingTime: 10 });
    payload.items.push('cake');
    expect((await answer).data).toEqual({ items: ['tea'] });
  });

  test('takes the first transition that matches, from a list or from any status', async () => {
    const to = (status) => () => ({ status });
    const light = sim.service('light', {
      initialState: { status: 'red' },
      transitions: [
        { event: 'next', from: ['red', 'off'], action: to('green') },
        { event: 'next', from: '*', action: to('off') },
      ],
    });
    const statuses = [];
    for (let i = 0; i < 3; i++) statuses.push((await light.sendEvent('next')).status);
    expect(statuses).toEqual(['green', 'off', 'green']);
  });

  test("can't change the machine's initial state for the next service", () => {
    const machine = doing((state) => Object.assign(state, { status: 'spent' }));
    void sim.service('a', machine).sendEvent('go');
    expect(sim.service('b', machine).state.status).toBe('ready');
  });
});

describe('the order of work', () => {
  test('events that finish in one instant go by priority', async () => {
    const log = sim.service('log', journal);
    await Promise.all([3, 1, 2].map((priority) => log.sendEvent('note', priority, priority, 50)));
    expect(log.state.entries).toEqual([1, 2, 3]);
  });

  test("a service's rate limit holds back its own events alone", async () => {
    const slow = sim.service('slow', counter, { maxEventsPerSecond: 2 });
    const fast = sim.service('fast', counter);
    for (let i = 0; i < 5; i++) for (const service of [slow, fast]) void service.sendEvent('add');
    const counts = [];
    for (const ms of [0, 999, 1, 1_000])
      counts.push(await sim.clock.advance(ms).then(() => slow.state.count));
    expect([counts, fast.state.count]).toEqual([[2, 2, 4, 5], 5]);
  });

  test('a rate below one spaces events out', async () => {
    const slow = sim.service('slow', counter, { maxEventsPerSecond: 0.5 });
    await Promise.all([1, 2, 3].map(() => slow.sendEvent('add')));
    expect(sim.clock.now()).toBe(4_000);
  });

  test('lifting the shared limit frees the events that wait', async () => {
    const service = sim.service('a', counter);
    sim.synchronizer.configure({ maxEventsPerSecond: 0 });
    const answer = service.sendEvent('add');
    await sim.clock.advance(5_000);
    expect(service.state.count).toBe(0);
    sim.synchronizer.configure({ maxEventsPerSecond: Infinity });
    expect([(await answer).count, sim.clock.now()]).toEqual([1, 5_000]);
  });

  test('under a shared limit, events start in the order and at the times of a sorted list', async () => {
    const event = fc.record({
      to: fc.constantFrom('a', 'b'),
      priority: fc.integer({ min: -1, max: 2 }),
      processingTime: fc.constantFrom(null, 10, 20),
    });
    const input = fc.tuple(fc.integer({ min: 1, max: 4 }), fc.array(event, { maxLength: 15 }));
    const limited = scenario({ input, seed: 1 }, async (sim, [rate, events]) => {
      const doneAt = [];
      const machine = doing((state, index) => ((doneAt[index] = sim.clock.now()), state));
      for (const name of ['a', 'b']) sim.service(name, machine);
      sim.synchronizer.configure({ maxEventsPerSecond: rate });
      await Promise.all(events.map(({ to, ...when }, i) => sim.synchronizer.sendEvent(to, 'go', i, when)));

      const waiting = events
        .slice(rate)
        .sort((a, b) => a.priority - b.priority || a.processingTime - b.processingTime);
      const startOf = (each) => 1_000 * Math.ceil((waiting.indexOf(each) + 1) / rate);
      expect(doneAt).toEqual(events.map((each) => startOf(each) + each.processingTime));
    });
    await expect(limited).toHold();
  });

  test('an invariant sees the state after each event, whether or not it had waited', async () => {
    const service = sim.service('a', counter, { maxEventsPerSecond: 3 });
    const seen = new Set();
    sim.invariant('watching', () => seen.add(service.state.count));
    await Promise.all([1, 2, 3, 4, 5, 6].map(() => service.sendEvent('add')));
    await sim.clock.advance(0);
    expect([...seen]).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('an invariant that is broken only between two events of one instant fails the run', async () => {
    const hasty = scenario({}, async (sim) => {
      const orders = sim.service('orders', order);
      sim.invariant('never processing', () => orders.state.status !== 'processing');
      await orders.sendEvent('start');
      await orders.sendEvent('finish');
    });
    expect((await hasty.run({ seed: 1 })).error.message).toMatch('"never processing" was violated at 0 ms');
  });
});

describe('a transition with `after`', () => {
  const alarm = {
    initialState: { status: 'set', rings: [] },
    transitions: [
      {
        event: 'ring',
        from: 'set',
        after: 100,
        action: (state) => ({ ...state, rings: [...state.rings, sim.clock.now()] }),
      },
      { event: 'look', from: 'set', action: (state) => state },
      { event: 'stop', from: 'set', action: (state) => ({ ...state, status: 'stopped' }) },
    ],
  };

  test('repeats until the status changes, whatever other events come', async () => {
    const clock = sim.service('clock', alarm);
    void clock.sendEvent('look', null, { processingTime: 50 });
    await clock.sendEvent('stop', null, { processingTime: 250 });
    await sim.clock.advance(1_000);
    expect(clock.state.rings).toEqual([100, 200]);
  });

  test('starts over after a failure', async () => {
    const clock = sim.service('clock', alarm);
    await sim.clock.advance(150);
    sim.faults.inject(clock, 'temporaryFailure', { duration: 1_000 });
    await sim.clock.advance(1_100);
    expect(clock.state.rings).toEqual([100, 1_250]);
  });
});

describe('faults', () => {
  test('an order completes after the outage', async () => {
    const orders = sim.service('orders', order);
    sim.faults.inject('orders', 'temporaryFailure', { duration: 2_000 });
    const send = () => orders.sendEvent('start').catch(() => sleep(300).then(send));
    void send();
    await expect(orders).toReachStateEventually('processing', { within: 5_000 });
    expect(sim.clock.now()).toBe(2_100);
  });

  test('the state outlasts a failure, and unfinished events do not', async () => {
    const log = sim.service('log', journal, { maxEventsPerSecond: 2 });
    void log.sendEvent('note', 'done');
    const unfinished = [log.sendEvent('note', 'in progress', 1, 50), log.sendEvent('note', 'waiting')];
    sim.faults.inject(log, 'temporaryFailure', { duration: 10 });
    expect([log.isUp, log.state.entries]).toEqual([false, ['done']]);
    for (const answer of unfinished) await expect(answer).rejects.toThrow('went down before it had finished');
    await sim.clock.advance(5_000);
    expect([log.isUp, log.node.state.entries]).toEqual([true, ['done']]);
  });

  test('with forgetOnCrash a restart begins at the initial state', () => {
    const orders = sim.service('orders', order, { forgetOnCrash: true });
    void orders.sendEvent('start');
    sim.faults.restart(orders);
    expect(orders.state.status).toBe('idle');
  });

  test('a paused service takes up its events when it resumes, by priority', async () => {
    const log = sim.service('log', journal);
    sim.faults.pause(log, { duration: 400 });
    await Promise.all([2, 1].map((priority) => log.sendEvent('note', priority, { priority })));
    expect([log.state.entries, sim.clock.now()]).toEqual([[1, 2], 400]);
  });

  test('a lost event says why to those who ask, and troubles nobody else', async () => {
    const orders = sim.service('orders', order);
    sim.faults.inject(orders, 'permanentFailure');
    const onValue = jest.fn();
    void orders.sendEvent('start');
    void orders.sendEvent('start').then(onValue).then(onValue);
    await expect(orders.sendEvent('start')).rejects.toMatchObject({
      code: 'EEVENTLOST',
      message: "Event 'start' for service 'orders' was lost: the service is down.",
    });
    await sim.clock.advance(60_000);
    expect(onValue).not.toHaveBeenCalled();
  });

  test('messageLoss ends after its duration, or when it is called off', async () => {
    const [a, b] = ['a', 'b'].map((name) => sim.service(name, counter));
    sim.faults.inject(a, 'messageLoss', { lossPercentage: 100, duration: 100 });
    const end = sim.faults.inject(b, 'messageLoss', { lossPercentage: 100 });
    for (const service of [a, b]) await expect(service.sendEvent('add')).rejects.toThrow('message loss');
    await sim.clock.advance(100);
    end();
    for (const service of [a, b]) expect((await service.sendEvent('add')).count).toBe(1);
  });

  test('messageLoss keeps to its percentage, for the test and for nodes alike', async () => {
    const EVENTS = 1_000;
    const input = fc.integer({ min: 0, max: 100 });
    const lossy = scenario({ input, seed: 1, runs: 8 }, async (sim, lossPercentage) => {
      const [direct, remote] = ['direct', 'remote'].map((name) => sim.service(name, counter));
      for (const service of [direct, remote]) sim.faults.inject(service, 'messageLoss', { lossPercentage });
      const client = sim.client('client');
      for (let i = 0; i < EVENTS; i++) {
        void direct.sendEvent('add');
        client.send('remote', 'add');
      }
      await sim.clock.advance(100);
      const p = lossPercentage / 100;
      for (const { state } of [direct, remote]) {
        expect(Math.abs(EVENTS - state.count - EVENTS * p)).toBeLessThanOrEqual(
          4 * Math.sqrt(EVENTS * p * (1 - p)),
        );
      }
    });
    await expect(lossy).toHold();
  });

  test('a loop that retries with no pause is stopped, and does not spin', async () => {
    const spinning = scenario({ maxZeroDelayChain: 100 }, async (sim) => {
      const orders = sim.service('orders', order);
      sim.faults.inject(orders, 'permanentFailure');
      while (orders.state.status === 'idle') await orders.sendEvent('start').catch(() => {});
    });
    expect((await spinning.run({ seed: 1 })).error.message).toMatch('Endless zero-delay loop');
  });
});

describe('waitFor', () => {
  test.each([
    ['a status', 'processing'],
    ['part of a state', { data: { items: [{ id: expect.any(Number) }] } }],
    ['a predicate', (state) => state.data !== null],
  ])('waits for %s', async (_, wanted) => {
    const payload = { items: [{ id: 1, name: 'tea' }] };
    void sim.service('orders', order).sendEvent('start', payload, { processingTime: 700 });
    expect(await sim.synchronizer.waitFor('orders', wanted)).toEqual({ status: 'processing', data: payload });
    expect(sim.clock.now()).toBe(700);
  });

  test('sees a state that the next event replaces at once', async () => {
    const orders = sim.service('orders', order);
    const waiting = sim.synchronizer.waitFor(orders, 'processing');
    void orders.sendEvent('start');
    void orders.sendEvent('finish');
    expect((await waiting).status).toBe('processing');
  });

  test.each([['done'], [{ data: [] }], [{ data: [1, 3] }], [{ data: new Set([1, 2]) }]])(
    'gives up on %p, and shows the state',
    async (wanted) => {
      void sim.service('orders', order).sendEvent('start', [1, 2]);
      expect(await messageOf(sim.synchronizer.waitFor('orders', wanted, { within: 2_000 }))).toMatch(
        /^Service 'orders' never reached .* \(within 2 s\)\. Its state is { status: 'processing', data: \[ 1, 2 \] }/,
      );
    },
  );
});

describe('bad input', () => {
  const [start] = order.transitions;
  const withSecond = (transition) => ({ ...order, transitions: [start, transition] });

  test.each([
    [undefined, 'The definition of service "s" must be { initialState, transitions }'],
    [{ ...order, initialState: 'idle' }, 'The initialState of service "s" must be an object with a status'],
    [{ ...order, transitions: {} }, 'The transitions of service "s" must be a list'],
    [withSecond(null), 'The entry transitions[1] of service "s" must be'],
    [withSecond({ ...start, event: 7 }), '"event" in transitions[1] of service "s" must be'],
    [
      withSecond({ ...start, from: [] }),
      '"from" in transitions[1] ("start") of service "s" must be a status',
    ],
    [withSecond({ ...start, to: {} }), '"to" in transitions[1] ("start")'],
    [withSecond({ ...start, after: -1 }), '"after" in transitions[1] ("start")'],
    [
      withSecond({ ...start, action: undefined }),
      '"action" in transitions[1] ("start") of service "s" must be a function',
    ],
    [withSecond({ ...start, aftr: 1 }), 'in transitions[1] ("start") of service "s". Did you mean "after"?'],
  ])('a malformed machine is refused when it is declared (%#)', (machine, message) => {
    expect(() => sim.service('s', machine)).toThrow(message);
    expect(() => defineMachine(machine)).toThrow(UsageError);
    expect(sim.nodes).toEqual([]);
  });

  test('wrong names and options are refused', () => {
    const orders = sim.service('orders', order);
    expect(() => sim.service('orders', order)).toThrow('already a node named "orders"');
    expect(() => sim.service('b', order, { maxEventPerSecond: 1 })).toThrow(
      'Did you mean "maxEventsPerSecond"?',
    );
    expect(() => sim.service('b', order, { maxEventsPerSecond: NaN })).toThrow('must be a number, 0 or more');
    expect(() => sim.service('b', order, { forgetOnCrash: 'no' })).toThrow('must be true or false');
    expect(() => sim.synchronizer.sendEvent('order', 'start')).toThrow('Did you mean "orders"?');
    expect(() => sim.synchronizer.waitFor(orders, undefined)).toThrow('a status, an object or a predicate');
    expect(() => orders.sendEvent('start', null, { priorty: 1 })).toThrow('Did you mean "priority"?');
    expect(() => orders.sendEvent('start', null, 1, -5)).toThrow('processingTime must be');
  });

  test('an event with no transition names the service, the event and the state', async () => {
    await expect(sim.service('orders', order).sendEvent('finish')).rejects.toThrow(
      "Invalid transition for service 'orders' with event 'finish' in state 'idle'. That state takes: start.",
    );
    const lenient = sim.service('lenient', order, { ignoreUnexpected: true });
    expect(await lenient.sendEvent('finish')).toEqual(order.initialState);
  });

  test('an event with no transition fails the run though its promise is ignored', async () => {
    const careless = scenario({}, (sim) => void sim.service('orders', order).sendEvent('finish'));
    expect((await careless.run({ seed: 1 })).error.message).toMatch('Invalid transition');
  });

  test.each([
    [() => JSON.parse('{'), 'JSON'],
    [() => {}, 'it returned undefined, but must return the whole next state'],
    [async (state) => state, 'it returned a promise'],
  ])('an action that fails names them too, and leaves the state (%#)', async (action, reason) => {
    const service = sim.service('s', doing(action));
    const message = await messageOf(service.sendEvent('go'));
    expect(message).toMatch("The action for service 's' with event 'go' in state 'ready' failed: ");
    expect(message).toMatch(reason);
    expect(service.state).toEqual({ status: 'ready' });
  });
});
