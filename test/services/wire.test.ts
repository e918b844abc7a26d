import { faultSchedule, manglers, scenario, sim } from 'jest-faultline';
import { counter, doing, journal, order } from './machines';

/** Passes its payload on to the service `log`. */
const relay = doing((state, payload, { send }) => (send('log', 'note', payload), state));

describe('events between services', () => {
  test('cross the network as copies, and take its latency', async () => {
    sim.configure({ latency: 40 });
    const log = sim.service('log', journal);
    const entry = { text: 'hello' };
    void sim
      .service(
        'relay',
        doing((state, _, { send }) => (send(log, 'note', entry), state)),
      )
      .sendEvent('go');
    entry.text = 'changed';
    expect(sim.faults.inFlight()).toMatchObject([{ from: 'relay', to: 'log', type: 'note' }]);
    await expect(log).toReachStateEventually({ entries: [{ text: 'hello' }] });
    expect(sim.clock.now()).toBe(40);
  });

  test('keep their priority and processing time, and tell the action who sent them', async () => {
    sim.configure({ latency: 10 });
    const seen = [];
    sim.service(
      'b',
      doing((state, payload, { from }) => (seen.push([payload, from, sim.clock.now()]), state)),
    );
    const sendBoth = (state, _, { send }) => {
      for (const priority of [2, 1]) send('b', 'go', priority, { priority, processingTime: 5 });
      return state;
    };
    void sim.service('a', doing(sendBoth)).sendEvent('go');
    await sim.clock.advance(100);
    expect(seen).toEqual([
      [1, 'a', 15],
      [2, 'a', 15],
    ]);
  });

  test('are also what sendEvent sends from inside an action', async () => {
    const log = sim.service('log', journal);
    const a = sim.service(
      'a',
      doing((state, n) => (void sim.synchronizer.sendEvent('log', 'note', n), state)),
    );
    sim.faults.partition([['a'], ['log']], { duration: 100 });
    void a.sendEvent('go', 1);
    await sim.clock.advance(100);
    void a.sendEvent('go', 2);
    await sim.clock.advance(100);
    expect(log.state.entries).toEqual([2]);
  });

  test.each([
    [{ kind: 'dropMessage', from: 'relay', to: 'log', type: 'note', nth: 1 }, [2]],
    [{ kind: 'duplicateMessage', from: 'relay', to: 'log', type: 'note', nth: 1 }, [1, 1, 2]],
    [{ kind: 'delayMessage', from: 'relay', to: 'log', type: 'note', nth: 1, delay: 500 }, [2, 1]],
    [{ kind: 'crash', at: 0, node: 'log', duration: 50 }, [2]],
    [{ kind: 'pause', at: 0, node: 'log', duration: 500 }, [1, 2]],
  ])('meet the fault %j', async (fault, entries) => {
    const [first, log] = [sim.service('relay', relay), sim.service('log', journal)];
    sim.faults.add(fault);
    void first.sendEvent('go', 1);
    void first.sendEvent('go', 2, { processingTime: 100 });
    await sim.clock.advance(1_000);
    expect(log.state.entries).toEqual(entries);
  });

  test('can be mangled, and what the mangler did shrinks to one lost event', async () => {
    const lossy = scenario({}, async (sim) => {
      const [first, log] = [sim.service('relay', relay), sim.service('log', journal)];
      sim.faults.add(manglers.drop().to(log).atPercent(30));
      for (let n = 1; n <= 20; n++) await first.sendEvent('go', n);
      await sim.clock.advance(100);
      expect(log.state.entries).toContain(7);
    });
    expect((await lossy.check({ seed: 1 })).failure.faults).toMatchObject([
      { kind: 'dropMessage', from: 'relay', to: 'log', type: 'note', nth: 7 },
    ]);
  });

  test('fail the run if there is no transition for them', async () => {
    const confused = scenario({}, (sim) => {
      sim.service('log', order);
      void sim.service('relay', relay).sendEvent('go');
    });
    expect((await confused.run({ seed: 1 })).error.message).toMatch(
      "Invalid transition for service 'log' with event 'note' in state 'idle'",
    );
  });

  test('give the same run for the same seed under every kind of fault', async () => {
    const chatty = scenario({ faults: faultSchedule({ duration: 500 }), runs: 25, seed: 1 }, async (sim) => {
      const first = sim.service('relay', relay, { maxEventsPerSecond: 5 });
      sim.service('log', journal);
      sim.client('client', () => {
        for (let i = 0; i < 10; i++) void first.sendEvent('go', i, { processingTime: 30 });
      });
      await sim.clock.advance(2_000);
    });
    await expect(chatty).toBeDeterministic();
    await expect(chatty).toHold();
  });
});

describe('a node that sends an event', () => {
  test('gets the new state back, though it was declared before the service', async () => {
    sim.configure({ latency: 10 });
    const client = sim.client('client', async (node) => {
      node.state = await sim.synchronizer.sendEvent('orders', 'start', 'tea', { processingTime: 100 });
    });
    sim.service('orders', order);
    await expect(client).toReachStateEventually({ status: 'processing', data: 'tea' });
    expect(sim.clock.now()).toBe(120);
  });

  test('is told that there was no transition', async () => {
    const orders = sim.service('orders', order);
    await expect(sim.client('client').run(() => orders.sendEvent('finish'))).rejects.toThrow(
      "Invalid transition for service 'orders' with event 'finish' in state 'idle'",
    );
  });

  test.each([
    [{ kind: 'dropMessage', from: 'client', to: 's', type: 'add', nth: 1 }, /^Event 'add'.*message loss/, 0],
    [{ kind: 'dropMessage', from: 's', to: 'client', type: 'add:reply', nth: 1 }, /^The answer to event/, 1],
    [{ kind: 'crash', at: 0, node: 's' }, /recipient is down/, 0],
    [{ kind: 'crash', at: 50, node: 's' }, /went down before it had finished/, 0],
  ])('is told of the loss under %j', async (fault, reason, count) => {
    const [service, client] = [sim.service('s', counter), sim.client('client')];
    sim.faults.add(fault);
    await expect(client.run(() => service.sendEvent('add', null, 1, 100))).rejects.toThrow(reason);
    expect(service.state.count).toBe(count);
  });

  test('hears nothing once it has crashed', async () => {
    const service = sim.service('s', counter);
    const heard = jest.fn();
    const caller = sim.node('caller', () => {});
    caller.run(() => void service.sendEvent('add').then(heard, heard));
    sim.faults.restart(caller);
    await sim.clock.advance(100);
    expect([service.state.count, heard.mock.calls]).toEqual([1, []]);
  });

  test("can't hide an action that throws", async () => {
    const swallowing = scenario({}, (sim) => {
      const service = sim.service(
        's',
        doing(() => expect(1).toBe(2)),
      );
      sim.client('client', () => service.sendEvent('go').catch(() => {}));
    });
    expect((await swallowing.run({ seed: 1 })).error.message).toMatch(
      "The action for service 's' with event 'go'",
    );
  });
});

test('plain nodes and services reach each other with messages and requests', async () => {
  const echo = sim.service(
    'echo',
    doing((state, word, { send, from }) => (send(from, 'echoed', word), state)),
  );
  const words = [];
  const client = sim.client('client', (node) => node.on('echoed', (word) => words.push(word)));
  client.send('echo', 'go', 'sent');
  await sim.clock.advance(100);
  expect(await client.request('echo', 'go', 'requested')).toEqual(echo.state);
  await sim.clock.advance(100);
  expect(words).toEqual(['sent', 'requested']);
});
