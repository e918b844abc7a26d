import { scenario, sim } from 'jest-faultline';
import { messageOf } from '../support/helpers';
import { stepping } from './states';

const once = { runs: 2 };

/** What a run of the body fails with, if anything. */
async function errorOf(body: () => unknown) {
  return (await scenario({}, body).check({ runs: 2 })).failure?.error.message;
}

describe("a state that came and went while a scenario's body awaited", () => {
  const after = (declare: () => unknown) =>
    scenario(once, async () => {
      const subject = declare();
      await sim.clock.advance(1_000);
      return subject;
    });

  test('fails toNeverReachState, unless it is before since', async () => {
    const subject = after(() => stepping('a', 'fine', 'corrupt', 'fine'));
    expect(await messageOf(expect(subject).toNeverReachState('corrupt'))).toContain(
      'a reached "corrupt" at 200 ms',
    );
    await expect(subject).not.toNeverReachState('corrupt', { since: 250 });
    await expect(subject).toNeverReachState('corrupt', { since: 300 });
  });

  test('is seen when it was made in place, deep in a large state', async () => {
    const subject = after(() =>
      sim.node('a', (node) => {
        const { log } = (node.state = { log: Array(5_000).fill(0) });
        setTimeout(() => (log[1] = -1), 100);
        setTimeout(() => (log[1] = 0), 200);
      }),
    );
    await expect(subject).not.toNeverReachState((state: { log: number[] }) => state.log.includes(-1));
  });

  test("doesn't count on another node, where the predicate may throw", async () => {
    const subject = after(() => (stepping('b', 'text', { log: [1] }), stepping('a', { log: [] })));
    await expect(subject).toNeverReachState((state: { log: number[] }) => state.log.length > 0);
  });

  test("doesn't satisfy toReachStateEventually", () =>
    expect(after(() => stepping('a', 'ready', 'gone'))).not.toReachStateEventually('ready'));
});

describe('in a scripted test, an earlier state', () => {
  test('fails toNeverReachState', async () => {
    const a = stepping('a', { term: 1 }, { term: -1, log: Array(5_000).fill(0) }, { term: 2 });
    await sim.clock.advance(1_000);
    await expect(expect(a).toNeverReachState({ term: -1 })).rejects.toThrow('at 200 ms, before the matcher');
    await expect(a).not.toNeverReachState((state: { term: number }) => state.term < 0);
    await expect(a).toNeverReachState({ term: -1 }, { since: sim.clock.now() });
  });

  test('is never made up from the parts that the trace left out', async () => {
    class Box {
      get isFull() {
        return true;
      }
    }
    const a = stepping('a', { log: Array(5_000).fill(0), box: new Box() });
    await sim.clock.advance(1_000);
    await expect(a).toNeverReachState((state: { log: number[] }) => state.log.length < 5_000);
    await expect(a).toNeverReachState((state: { box: Box }) => !state.box.isFull);
  });

  test('counts though the test has looked at the node since', async () => {
    const body = (options) => async () => {
      const a = stepping('a', 'candidate', 'leader');
      await sim.until(() => a.state === 'leader');
      await expect(a).toNeverReachState('candidate', options);
    };
    expect(await errorOf(body({}))).toContain('reached "candidate" at 100 ms');
    expect(await errorOf(body({ since: 200 }))).toBeUndefined();
  });

  test('counts though a matcher waited for it', async () => {
    const a = stepping('a', 'leader', 'follower');
    await expect(a).toReachStateEventually('leader');
    await sim.clock.advance(500);
    await expect(a).not.toNeverReachState('leader');
    await expect(a).toNeverReachState('leader', { since: sim.clock.now() });
  });
});

test.each([{}, {}])('any node of a list fails toNeverReachState, with %j', async (options) => {
  const pair = scenario({ ...once, ...options }, () => [
    stepping('a', 'fine'),
    stepping('b', 'fine', 'corrupt'),
  ]);
  expect(await messageOf(expect(pair).toNeverReachState('corrupt'))).toContain(
    'b reached "corrupt" at 200 ms',
  );
  await expect(pair).toNeverReachState('lost');
});
