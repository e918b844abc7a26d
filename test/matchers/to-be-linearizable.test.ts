import {
  faultSchedule,
  type Model,
  models,
  recordHistory,
  type RegisterInput,
  scenario,
} from 'jest-faultline';
import { randomHistory } from '../checkers/random-histories';
import { messageOf, sleep } from '../support/helpers';

const write = (value: unknown, start: number, end?: number) => ({
  client: 'w',
  input: { op: 'write', value },
  start,
  end,
});
const read = (output: unknown, start: number, end: number) => ({
  client: 'r',
  input: { op: 'read' },
  output,
  start,
  end,
});
/** Calls one after the other, each as `[input, output]`. */
const inTurn = (...calls: [unknown, unknown?][]) =>
  calls.map(([input, output], n) => ({ client: 0, input, output, start: 2 * n, end: 2 * n + 1 }));
const register = models.register();

test('calls that overlap or touch may take effect in either order', async () => {
  const history = [write(1, 0, 10), read(null, 1, 2), read(1, 3, 4), write(2, 11, 12), read(1, 12, 13)];

  await expect(history).toBeLinearizable(register);

  expect(await messageOf(expect(history).not.toBeLinearizable(register))).toContain(
    'of 5 operations is linearizable',
  );
});

test('shows the few operations that cannot be ordered', async () => {
  const before = Array.from({ length: 200 }, (_, n) => write(-n, n - 300, n - 298));
  const history = [...before, write(1, 0, 1), write(2, 2, 3), read(2, 4, 5), read(1, 6, 7), write(3, 8, 9)];

  expect(await messageOf(expect(history).toBeLinearizable(register))).toContain(
    [
      "The history isn't linearizable. Of the 205 operations, these 2 can't be ordered, whichever of the others take effect:",
      "  4–5  client r  { op: 'read' } → 2",
      "  6–7  client r  { op: 'read' } → 1",
      'Related:',
      "  0–1  client w  { op: 'write', value: 1 }",
      "  2–3  client w  { op: 'write', value: 2 }",
    ].join('\n'),
  );
  await expect(history).not.toBeLinearizable(register);
});

test('a call of unknown outcome takes effect once at most, at any time after its start', async () => {
  await expect([write(1, 0), read(null, 5, 6)]).toBeLinearizable(register);
  await expect([write(1, 0), write(2, 1, 2), read(2, 3, 4), read(1, 50, 51)]).toBeLinearizable(register);
  await expect([read(1, 0, 1), write(1, 2)]).not.toBeLinearizable(register);
  await expect([write(1, 0), read(1, 1, 2), write(2, 3, 4), read(1, 5, 6)]).not.toBeLinearizable(register);
});

test('a register may start with a value, and compares values as data', async () => {
  await expect([read({ a: 1, b: [2] }, 0, 1)]).toBeLinearizable(models.register({ b: [2], a: 1 }));
  await expect([write({ a: 1 }, 0, 1), read({ a: 2 }, 2, 3)]).not.toBeLinearizable(register);
  await expect([write(0, 0, 1), read(null, 2, 3)]).not.toBeLinearizable(register);
});

test('a store is checked key by key, and the failure names the key', async () => {
  const history = inTurn(
    [{ op: 'put', key: 'x', value: 'a' }],
    [{ op: 'get', key: '__proto__' }, undefined],
    [{ op: 'append', key: 'x', value: 'b' }],
    [{ op: 'get', key: 'x' }, 'ab'],
    [{ op: 'get', key: 'y' }, 'ab'],
  );

  await expect(history.slice(0, -1)).toBeLinearizable(models.keyValue());
  await expect(expect(history).toBeLinearizable(models.keyValue())).rejects.toThrow(
    /key "y", this one's output is impossible/,
  );
});

test('a queue keeps its order, even of objects', async () => {
  const [first, second] = [1, 2].map((id): [unknown] => [{ op: 'enqueue', value: { id } }]);
  const take = (output: unknown): [unknown, unknown] => [{ op: 'dequeue' }, output];

  await expect(inTurn(first, second, take({ id: 1 }), take({ id: 2 }), take(null))).toBeLinearizable(
    models.queue(),
  );
  await expect(inTurn(first, second, take({ id: 2 }))).not.toBeLinearizable(models.queue());
  await expect(inTurn(first, take(null))).not.toBeLinearizable(models.queue());
});

test.each(['register', 'keyValue', 'queue'] as const)(
  'a long %s history is decided, either way',
  async (kind) => {
    // The queue is filled and then drained, which is its hardest use.
    const opAt = kind === 'queue' ? (n: number) => (n < 200 ? 'enqueue' : 'dequeue') : undefined;
    const history = randomHistory({ kind, seed: 1, length: 400, clients: 5, unknownShare: 0.02, opAt });
    const model = models[kind]() as Model;
    await expect(history).toBeLinearizable(model);

    const reads = history.filter(({ output }) => output && typeof output === 'string');
    Object.assign(reads.at(-5), { output: reads.at(-25).output });

    await expect(expect(history).toBeLinearizable(model)).rejects.toThrow(/these [2-4] can't be ordered/);
  },
);

describe("a user's own model", () => {
  test('may change its state in place, and depend on the order of a Set', async () => {
    const oldestFirst: Model<Set<string>, string, string> = {
      init: () => new Set(),
      step: (set, input, output) =>
        input !== 'oldest' ? set.add(input) : [...set][0] === output ? set : undefined,
    };
    const adds = ['a', 'b'].map((input) => ({ client: input, input, start: 0, end: 1 }));
    const asking = (output: string) => [...adds, { client: 'c', input: 'oldest', output, start: 2, end: 3 }];

    await expect(asking('a')).toBeLinearizable(oldestFirst);
    await expect(asking('b')).toBeLinearizable(oldestFirst);
    await expect(asking('c')).not.toBeLinearizable(oldestFirst);
  });

  test('may have falsy states, and keys that are lists', async () => {
    const counters: Model<number, [string, number], number> = {
      init: 0,
      keyOf: ([name]) => ['counter', name],
      step: (count, [, amount], output) => (output === count + amount ? output : undefined),
    };

    await expect(inTurn([['x', 0], 0], [['x', 2], 2], [['y', 1], 1], [['x', 1], 3])).toBeLinearizable(
      counters,
    );
  });

  test("may not change a class's instance in place, which the search couldn't take back", async () => {
    class Counter {
      count = 0;
    }
    const model = { init: () => new Counter(), step: (counter: Counter) => (counter.count++, counter) };

    await expect(expect(inTurn(['add'])).toBeLinearizable(model)).rejects.toThrow('in place');
  });
});

describe('when the budget runs out', () => {
  const list: Model<number[], { key: string; add?: number }, number> = {
    init: [],
    keyOf: ({ key }) => key,
    step: (items, { add }, output) => (add ? [...items, add] : output === items.length ? items : undefined),
  };
  const count = (key: string) => ({ client: 0, input: { key }, output: -1, start: 2, end: 3 });
  const adds = (length: number) =>
    Array.from({ length }, (_, n) => ({ client: n, input: { key: 'hard', add: n + 1 }, start: 0, end: 1 }));
  const hard = [...adds(12), count('hard')];
  const budget = 1_000;

  test('it is undecided, and fails with or without .not, in a scenario too', async () => {
    for (const subject of [hard, scenario({ runs: 1 }, () => hard)]) {
      const message = /is undecided: after 1,000 steps .* 13 operations of key "hard"/;
      await expect(expect(subject).toBeLinearizable(list, { budget })).rejects.toThrow(message);
      await expect(expect(subject).not.toBeLinearizable(list, { budget })).rejects.toThrow(message);
    }
  });

  test('a fingerprint can settle it', async () => {
    const fingerprint = (items: number[]) => items.length;

    await expect([...adds(9), count('hard')]).not.toBeLinearizable(
      { ...list, fingerprint },
      { budget: 20_000 },
    );
  });

  test("a hard key doesn't hide the violation of another", async () => {
    await expect(expect([...hard, count('easy')]).toBeLinearizable(list)).rejects.toThrow('of key "easy"');
  });
});

test('a history with nothing that ended fails with or without .not', async () => {
  await expect(expect([]).toBeLinearizable(register)).rejects.toThrow('The history is empty');
  await expect(expect([]).not.toBeLinearizable(register)).rejects.toThrow('The history is empty');
  await expect(expect([write(1, 0)]).toBeLinearizable(register)).rejects.toThrow('nothing to check');
});

test.each<[string, unknown, unknown, object?]>([
  ['must be a list of operations', 'history', register],
  ['with its parentheses', [read(1, 0, 1)], models.register],
  ["A model's step must be a function", [read(1, 0, 1)], { init: 0 }],
  ['It must be synchronous', [read(1, 0, 1)], { init: 0, step: async () => 0 }],
  ['The start of operation 0', [{ client: 0, input: {} }], register],
  ['no earlier than its start', [read(1, 5, 4)], register],
  ['Unknown op "get" in models.register()', inTurn([{ op: 'get' }]), register],
  ['must be { op, key, value }', inTurn([{ op: 'put', key: 'x' }]), models.keyValue()],
  ['The output of a cas must be true or false', inTurn([{ op: 'cas', from: 1, to: 2 }, 'ok']), register],
  ['budget must be a whole number', [read(1, 0, 1)], register, { budget: 0 }],
])('refuses misuse, with .not too: %s', async (message, history, model, ...options) => {
  await expect(expect(history).not.toBeLinearizable(model as Model, ...options)).rejects.toThrow(message);
});

describe('in a scenario', () => {
  const store = (ignoresCopies: boolean) =>
    scenario(
      { faults: faultSchedule({ kinds: ['duplicate', 'loss'], duration: 300 }), runs: 40, seed: 1 },
      (sim) => {
        sim.node('store', (node) => {
          const written = new Set();
          let value: unknown = null;
          node.handle<RegisterInput>('call', (input) => {
            if (input.op !== 'write') return value;
            if (!ignoresCopies || !written.has(input.value)) value = input.value;
            written.add(input.value);
          });
        });
        const history = recordHistory<RegisterInput>();
        for (const name of ['x', 'y']) {
          sim.client(name, async (node) => {
            const call = history.wrap(node, (input) => node.request('store', 'call', input, { timeout: 50 }));
            for (let n = 0; n < 12; n++) {
              await call(n % 2 ? { op: 'read' } : { op: 'write', value: name + n }).catch(() => sleep(10));
            }
          });
        }
        return history;
      },
    );

  test('passes when all runs do', () => expect(store(true)).toBeLinearizable(register));

  test('finds a write that is applied twice, and shrinks it to one doubled message', async () => {
    expect(await messageOf(expect(store(false)).toBeLinearizable(register))).toMatch(
      /can't be ordered[^]*:\n.* duplicate the .* "call" [xy] → store.*\nLast events/,
    );
    await expect(store(false)).not.toBeLinearizable(register);
  });

  test('the body must return the history', async () => {
    await expect(expect(scenario({}, () => {})).toBeLinearizable(register)).rejects.toThrow(
      "What the scenario's body returns",
    );
  });
});
