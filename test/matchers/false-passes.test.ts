import { models, recordHistory, scenario, sim } from 'jest-faultline';
import { messageOf } from '../support/helpers';
import { door, emitting, stepping } from './states';

describe('toBeDeterministic', () => {
  class Store {
    constructor(readonly data: unknown) {}
  }
  const leaking = (stateOf: (n: number) => unknown) => {
    let n = 0;
    return scenario({ runs: 1 }, () => void stepping('a', stateOf(n++), 'over'));
  };

  test.each<[string, (n: number) => unknown]>([
    ['state.keys()[0]', (n) => new Map([[n, 'x']])],
    ['state[1]', (n) => [0, n, ...Array(1_000).fill(0)]],
    ['state.a.b.c.d.e', (n) => ({ a: { b: { c: { d: { e: n } } } } })],
    ['state.data[0].id', (n) => new Store([{ id: n }])],
  ])('sees a difference in %s', async (path, stateOf) => {
    expect(await messageOf(expect(leaking(stateOf)).toBeDeterministic())).toContain(
      `The state of a differs at 100 ms:\nFirst run:  ${path} is 0\nSecond run: ${path} is 1`,
    );
  });

  test('sees a change in place, and failures that differ only in their messages', async () => {
    let n = 0;
    const inPlace = scenario({ runs: 1 }, () =>
      sim.node('a', (node) => {
        const log = (node.state = Array(100).fill(0));
        setTimeout(() => (log[0] = ++n), 10);
        setTimeout(() => (log[0] = 0), 20);
      }),
    );
    await expect(inPlace).not.toBeDeterministic();
    const failing = scenario({ runs: 1 }, async () => {
      await sim.clock.advance(1);
      throw new Error(`order ${n++}`);
    });
    expect(await messageOf(expect(failing).toBeDeterministic())).toContain('The events are the same, but');
  });

  test('takes { runs }, and states with cycles, timers and nodes', async () => {
    let bodies = 0;
    const sound = scenario({}, () => {
      bodies++;
      sim.node('a', (node) => {
        const state = { node, timer: setTimeout(() => {}, 5), id: Math.random(), self: {} };
        node.state = state.self = state;
      });
    });
    await expect(sound).toBeDeterministic({ runs: 3 });
    expect(bodies).toBe(6);
  });
});

describe('toConverge', () => {
  class Bag {
    #items: number[];
    constructor(...items: number[]) {
      this.#items = items;
    }
    [Symbol.iterator]() {
      return this.#items.values();
    }
  }

  test.each<[string, (n: number) => unknown]>([
    ['what only an iterator shows', (n) => ({ bag: new Bag(n) })],
    ['an ArrayBuffer', (n) => ({ bytes: Uint8Array.of(n).buffer })],
  ])('compares %s', async (_, stateOf) => {
    const [a, b, c] = [stepping('a', stateOf(1)), stepping('b', stateOf(1)), stepping('c', stateOf(2))];
    await expect([a, b]).toConverge();
    await expect([a, c]).not.toConverge();
  });

  test("doesn't compare a node with itself", async () => {
    const a = stepping('a', 1);
    await expect(expect([a, a]).toConverge()).rejects.toThrow('Fewer than two');
  });
});

test('toHaveAcceptedAllTxs sees a duplicate that the next round of an interval brings', async () => {
  const tx = { id: 't1' };
  sim.txs.submit(tx);
  sim.node('a', (node) => {
    node.accept(tx);
    setInterval(() => node.accept(tx), 5_000);
  });
  await expect(expect(sim).toHaveAcceptedAllTxs()).rejects.toThrow('accepted twice');
});

describe('toBeLinearizable', () => {
  test('waits for the answer to a call that begin() noted', async () => {
    const history = recordHistory();
    sim.node('store', (node) => node.on('read', (_, from) => node.send(from, 'value', 'stale')));
    history.begin('c', { op: 'write', value: 'fresh' }).end();
    sim.client('c', (node) => {
      const call = history.begin(node, { op: 'read' });
      node.on('value', (value) => call.end(value));
      node.send('store', 'read');
    });
    await expect(history).not.toBeLinearizable(models.register());
  });

  test('refuses a step that says false for an illegal call', async () => {
    const history = [{ client: 1, input: 'read', output: 7, start: 0, end: 1 }];
    const step = (state, _, output) => output === state && state;
    await expect(expect(history).toBeLinearizable({ init: 0, step })).rejects.toThrow(
      'undefined for an illegal',
    );
    await expect(history).toBeLinearizable({ init: true, step: () => false });
  });
});

describe('a pass fails as empty', () => {
  class Secret {
    #value = Math.random();
    read() {
      return this.#value;
    }
  }
  const never = (expected) => (subject) => subject.toNeverReachState(expected);
  const holds = (subject) => subject.toHold();

  test.each<[string, () => unknown, (subject) => Promise<void>]>([
    ['a never published a state', () => void stepping('a'), never('corrupt')],
    ['b never published a state', () => [stepping('a', 1), stepping('b')], never('corrupt')],
    ['never published', () => expect(stepping('a')).not.toReachStateEventually('corrupt'), holds],
    ['has no status', () => stepping('a', { role: 'leader' }), never('leader')],
    ['never left startState', () => (emitting('opne'), door), never('closed')],
    ['no label that satisfies', () => (emitting('open'), door), never((state) => state.status === 'open')],
    [
      'no order was compared',
      () => ['a', 'b'].map((id, index) => sim.node(id, (node) => node.accept({ id }, { index }))),
      (subject) => subject.toAgreeOnOrder(),
    ],
    [
      'a Secret with no public field',
      () => ['a', 'b'].map((name) => stepping(name, { secret: new Secret() })),
      (subject) => subject.toConverge(),
    ],
    [
      'writes alone fit any order',
      () => {
        const history = recordHistory();
        history.begin('c', { op: 'write', value: 1 }).end();
        history.begin('c', { op: 'read' });
        return history;
      },
      (subject) => subject.toBeLinearizable(models.register()),
    ],
  ])('%s', async (message, body, match) => {
    expect(await messageOf(match(expect(scenario({ runs: 2 }, body))))).toContain(message);
  });

  test('but not for one silent node of sim', () =>
    expect(scenario({ runs: 2 }, () => void [stepping('a', 'fine'), stepping('db')])).toNeverReachState(
      'corrupt',
    ));
});

describe('refuses', () => {
  const subject = scenario({ runs: 1 }, () => {});

  test.each<[string, unknown[]]>([
    ['toAgreeOnOrder', [{}]],
    ['toBeDeterministic', [{}]],
    ['toBeLinearizable', [models.register(), {}]],
    ['toConverge', [{}]],
    ['toHaveAcceptedAllTxs', [{}]],
    ['toNeverReachState', ['on', {}]],
    ['toReachStateEventually', ['on', {}]],
  ])('an extra argument or an unknown option of %s', async (name, given) => {
    await expect(expect(subject).not[name](...given, 5)).rejects.toThrow('takes no more arguments');
    await expect(expect(subject)[name](...given.slice(0, -1), { tries: 5 })).rejects.toThrow(
      'Unknown option',
    );
  });

  test('a RegExp for a state', () =>
    expect(expect(sim).toNeverReachState(/corrupt/)).rejects.toThrow('a status, an object or a predicate'));

  test('a list with a node of another run', async () => {
    let old;
    await scenario({}, () => (old = stepping('b', 2))).run({ seed: 1 });
    stepping('b', 1);
    await expect(expect([stepping('a', 1), old]).toConverge()).rejects.toThrow('different simulations');
  });
});

test('.resolves hands a matcher its subject, with .not too', async () => {
  const a = Promise.resolve(stepping('a', 'on'));
  await expect(a).resolves.toReachStateEventually('on');
  await expect(expect(a).resolves.not.toReachStateEventually('on')).rejects.toThrow('a reached "on"');
});
