import { scenario, SEST, type StateMachine } from 'jest-faultline';
import { sleep } from '../support/helpers';
import { counter, doing, journal, order } from './machines';

const machines: Record<string, StateMachine> = { orders: order, log: journal, counter };
let sest: SEST;
beforeEach(() => {
  sest = new SEST(machines);
});

const statusOfOrders = () => sest.getState('orders').status;

/** Which of so many events get through. */
function arrivals(subject: SEST, events: number) {
  for (let i = 0; i < events; i++) void subject.sendEvent('log', 'note', i);
  return subject.getState('log').entries;
}

describe('as in SEST', () => {
  test('the state changes before sendEvent returns, and the promise gives it', async () => {
    const payload = { onDone() {} };
    const answer = sest.sendEvent('orders', 'start', payload);
    expect(sest.getState('orders').data).toBe(payload);
    expect(await answer).toBe(sest.getState('orders'));
  });

  test('advanceTime runs what is due before it returns, earliest first', () => {
    for (const time of [300, 100, 200, 0]) void sest.sendEvent('log', 'note', time, 1, time);
    expect(sest.getState('log').entries).toEqual([]);
    sest.advanceTime(299);
    expect(sest.getState('log').entries).toEqual([0, 100, 200]);
    sest.advanceTime(1);
    expect(sest.getState('log').entries).toEqual([0, 100, 200, 300]);
  });

  test("time stands still while the test waits, and the test's own clock stays real", async () => {
    const onValue = jest.fn();
    void sest.sendEvent('orders', 'start', null, 1, 1).then(onValue);
    await sleep(40);
    expect([statusOfOrders(), onValue.mock.calls]).toEqual(['idle', []]);
    const stamping = new SEST({ s: doing(() => ({ status: 'ready', at: Date.now() })) });
    const before = Date.now();
    expect((await stamping.sendEvent('s', 'go')).at).toBeGreaterThanOrEqual(before);
  });

  test("it works beside Jest's fake timers", () => {
    jest.useFakeTimers();
    const beside = new SEST(machines);
    void beside.sendEvent('orders', 'start', null, 1, 50);
    beside.advanceTime(50);
    jest.useRealTimers();
    expect(beside.getState('orders').status).toBe('processing');
  });

  test('an action can send events, which are done when the outer call returns', () => {
    const chain = new SEST({
      log: journal,
      relay: doing((state, n) => {
        void chain.sendEvent('log', 'note', n);
        if (n > 0) void chain.sendEvent('relay', 'go', n - 1);
        return { ...state, last: n };
      }),
    });
    void chain.sendEvent('relay', 'go', 2);
    expect([chain.getState('log').entries, chain.getState('relay').last]).toEqual([[2, 1, 0], 0]);
  });

  test('a failure keeps the state, loses events for good, and is over at exactly its duration', () => {
    void sest.sendEvent('orders', 'start');
    sest.faultInjector.inject('orders', 'temporaryFailure');
    sest.advanceTime(1_999);
    void sest.sendEvent('orders', 'finish');
    expect(statusOfOrders()).toBe('processing');
    sest.advanceTime(1);
    expect(statusOfOrders()).toBe('processing');
    void sest.sendEvent('orders', 'finish');
    expect(statusOfOrders()).toBe('done');
  });

  test('a permanent failure outlasts a temporary one, and spares other services', () => {
    sest.faultInjector.inject('orders', 'temporaryFailure', { duration: 10 });
    sest.faultInjector.inject('orders', 'permanentFailure', { duration: 10 });
    sest.advanceTime(1e10);
    void sest.sendEvent('orders', 'start');
    expect([statusOfOrders(), arrivals(sest, 1)]).toEqual(['idle', [0]]);
  });

  test('messageLoss loses a tenth by default', () => {
    sest.faultInjector.inject('log', 'messageLoss');
    expect(Math.abs(arrivals(sest, 2_000).length - 1_800)).toBeLessThan(50);
  });

  test('reset brings back the initial states, and drops what is pending', () => {
    void sest.sendEvent('orders', 'start');
    void sest.sendEvent('log', 'note', 'late', 1, 100);
    sest.reset();
    sest.advanceTime(100);
    expect([statusOfOrders(), sest.getState('log').entries]).toEqual(['idle', []]);
  });

  test('errors come the same way', async () => {
    const invalid = sest.sendEvent('orders', 'finish');
    await expect(invalid).rejects.toThrow(
      new Error("Invalid transition for service 'orders' with event 'finish'"),
    );
    await expect(invalid).rejects.toHaveProperty('stack', expect.stringContaining("in state 'idle'"));
    await expect(sest.sendEvent('ordrs', 'start')).rejects.toThrow('Did you mean "orders"?');
    expect(() => sest.faultInjector.inject('orders', 'flood')).toThrow(/^Invalid fault type: 'flood'$/);

    const failing = new SEST({ s: doing((state) => state.missing.field) });
    await expect(failing.sendEvent('s', 'go')).rejects.toThrow(TypeError);
    void failing.sendEvent('s', 'go', null, 1, 10);
    expect(() => failing.advanceTime(10)).toThrow("service 's' with event 'go' in state 'ready'");
  });

  describe('an instance that several tests share', () => {
    const ofDescribe = new SEST(machines);
    let ofBeforeAll: SEST;
    beforeAll(() => {
      ofBeforeAll = new SEST(machines);
    });
    let tests = 0;

    test.each([1, 2])('keeps its state and its pending events (%d)', () => {
      for (const shared of [ofDescribe, ofBeforeAll]) {
        shared.advanceTime(10);
        void shared.sendEvent('counter', 'add', null, 1, 10);
        expect(shared.getState('counter').count).toBe(tests);
      }
      tests++;
    });
  });
});

describe('unlike SEST', () => {
  test('priority orders the work, then the shorter processing time, then arrival', () => {
    const limited = new SEST(machines, 1);
    const events = [
      ['first', 9],
      ['low', 2],
      ['slow', 1, 20],
      ['quick', 1, 10],
      ['quick too', 1, 10],
      ['urgent', 0, 30],
    ];
    for (const event of events) void limited.sendEvent('log', 'note', ...event);
    limited.advanceTime(10_000);
    expect(limited.getState('log').entries).toEqual(['first', 'urgent', 'quick', 'quick too', 'slow', 'low']);
  });

  test('the rate limit holds events back', () => {
    const limited = new SEST(machines, 2);
    expect(arrivals(limited, 5)).toEqual([0, 1]);
    limited.advanceTime(1_000);
    expect(limited.getState('log').entries).toEqual([0, 1, 2, 3]);
  });

  test('a duration counts from the injection', () => {
    sest.advanceTime(5_000);
    sest.faultInjector.inject('log', 'temporaryFailure', { duration: 100 });
    sest.advanceTime(99);
    expect(arrivals(sest, 1)).toEqual([]);
    sest.advanceTime(1);
    expect(arrivals(sest, 1)).toEqual([0]);
  });

  test.each(['temporaryFailure', 'permanentFailure', 'messageLoss'])('reset ends a %s', (type) => {
    const { faultInjector } = sest;
    faultInjector.inject('log', type, { lossPercentage: 100 });
    sest.reset();
    expect(arrivals(sest, 1)).toEqual([0]);
    faultInjector.inject('log', type, { lossPercentage: 100 });
    expect(arrivals(sest, 1)).toEqual([0]);
  });

  test('a string `from` matches only the whole status', async () => {
    const transitions = [{ event: 'wake', from: 'inactive', to: 'active', action: (state) => state }];
    const subject = new SEST({ s: { initialState: { status: 'active' }, transitions } });
    await expect(subject.sendEvent('s', 'wake')).rejects.toThrow('Invalid transition');
  });

  test('a delayed action sees the state of its own moment', () => {
    void sest.sendEvent('log', 'note', 'delayed', 1, 100);
    void sest.sendEvent('log', 'note', 'at once');
    sest.advanceTime(100);
    expect(sest.getState('log').entries).toEqual(['at once', 'delayed']);
  });

  test('an option of 0 means 0', () => {
    sest.faultInjector.inject('log', 'temporaryFailure', { duration: 0 });
    sest.faultInjector.inject('log', 'messageLoss', { lossPercentage: 0 });
    expect(arrivals(sest, 200)).toHaveLength(200);
  });

  test("loss is seeded: by the run's seed inside a scenario", async () => {
    const pattern = (subject = new SEST(machines)) => {
      subject.faultInjector.inject('log', 'messageLoss', { lossPercentage: 50 });
      return arrivals(subject, 40).join();
    };
    expect(pattern()).toBe(pattern());
    sest.reset();
    expect(pattern(sest)).not.toBe(pattern());

    const patterns = [];
    const lossy = scenario({}, () => void patterns.push(pattern()));
    for (const seed of [1, 1, 2]) await lossy.run({ seed });
    expect(patterns.map((each) => each === patterns[0])).toEqual([true, true, false]);
  });

  test('awaiting a lost event says why it was lost, and ignoring one is safe', async () => {
    const pending = sest.sendEvent('log', 'note', 'late', 1, 100);
    sest.reset();
    sest.faultInjector.inject('orders', 'permanentFailure');
    void sest.sendEvent('orders', 'start');
    void sest.sendEvent('orders', 'start').then(() => {});
    await sleep(1);
    await expect(sest.sendEvent('orders', 'start')).rejects.toThrow('was lost: the service is down');
    await expect(pending).rejects.toThrow('was lost: reset() was called');
  });

  test('awaiting an event that needs time moves the clock, where SEST would hang', async () => {
    const limited = new SEST(machines, 1);
    await limited.sendEvent('orders', 'start', null, 1, 60_000);
    await Promise.all([1, 2].map((n) => limited.sendEvent('log', 'note', n)));
    expect(limited.getState('log').entries).toEqual([1, 2]);
    await expect(new SEST(machines, 0).sendEvent('log', 'note')).rejects.toThrow('maxEventsPerSecond is 0');
  });

  test('a malformed machine is refused at once', () => {
    expect(() => new SEST({ s: doing('nothing') })).toThrow(
      '"action" in transitions[0] ("go") of service "s"',
    );
    expect(() => new SEST([order])).toThrow('an object with a machine for each name');
  });
});
