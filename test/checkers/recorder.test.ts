import { models, recordHistory, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

const READ = { op: 'read' };
const WRITE = { op: 'write', value: 1 };

test('records copies of inputs and outputs with their virtual times, and passes results on', async () => {
  const history = recordHistory();
  const [input, output] = [{ items: [1] }, { items: [2] }];
  const call = history.wrap(
    sim.client('shop', () => {}),
    () => sleep(20).then(() => output),
  );
  await sleep(5);

  expect(await call(input)).toBe(output);
  input.items.pop();
  output.items.pop();

  expect(history.operations).toMatchObject([
    { client: 'shop', input: { items: [1] }, output: { items: [2] }, start: 5, end: 25 },
  ]);
});

test('a call that fails has an unknown outcome, unless it surely had no effect', async () => {
  const history = recordHistory({ hadNoEffect: (error) => error === 'refused' });

  for (const reason of ['timeout', 'refused']) {
    await expect(history.record(1, reason, () => Promise.reject(reason))).rejects.toBe(reason);
  }

  expect(history.operations).toEqual([{ client: 1, input: 'timeout', start: 0, order: [0] }]);
});

test('begin() serves callbacks, and only the first answer counts', () => {
  const history = recordHistory();
  const [answered, cancelled] = [history.begin('a', READ), history.begin('b', READ)];

  answered.end(1);
  answered.end(2);
  cancelled.cancel();

  expect(history.operations).toMatchObject([{ client: 'a', output: 1 }]);
});

test('calls of one instant keep their order', async () => {
  const history = recordHistory();

  history.record('a', WRITE, () => {});
  history.record('a', READ, () => null);

  await expect(history).not.toBeLinearizable(models.register());
});

test('the matcher waits for calls that are under way, and for those to come', async () => {
  const history = recordHistory();
  sim.client('a', async (node) => {
    await history.record(node, WRITE, () => sleep(2_000));
    await sleep(5_000);
    await history.record(node, READ, () => sleep(2_000).then(() => 'wrong'));
  });

  await expect(history).not.toBeLinearizable(models.register());
});

test('a call that is never answered is unknown, and no deadlock', async () => {
  const history = recordHistory();
  void history.record('a', WRITE, () => new Promise(() => {}));
  await history.record('b', READ, () => sleep(10).then(() => 1));

  await expect(history).toBeLinearizable(models.register());
});

test('refuses wrong arguments, and use in another simulation', async () => {
  const history = recordHistory();
  const sharing = scenario({}, () => history.begin('a', READ));

  expect(() => history.wrap(undefined, () => {})).toThrow('must be a name, a number or a node');
  expect(() => history.record('a', READ, undefined)).toThrow('must be a function');
  expect(() => recordHistory({ noEffect: true } as never)).toThrow('Unknown option "noEffect"');
  await expect(sharing.run({ seed: 1 })).rejects.toThrow('belongs to another simulation');
});
