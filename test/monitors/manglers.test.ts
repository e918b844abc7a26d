import { conditions, fc, manglers, scenario, sim } from 'jest-faultline';

const { eventType, messageSend, once } = conditions;

/** Nodes a, b and c, which note what they receive. */
function trio(world = sim) {
  const received = [];
  world.configure({ latency: 5 });
  const [a, b, c] = ['a', 'b', 'c'].map((name) =>
    world.node(name, (node) => {
      for (const type of ['ping', 'vote']) {
        node.on(type, (n, from) => received.push({ type, n, link: from + name, at: world.clock.now() }));
      }
    }),
  );
  return { a, b, c, received };
}

const kinds = (kind) => sim.events.filter((event) => event.kind === kind);

describe('actions', () => {
  test('drop loses a message, which stays in the trace', async () => {
    const { a, received } = trio();
    sim.faults.add(manglers.drop());
    a.send('b', 'ping', 1);
    await sim.clock.advance(100);

    expect(received).toEqual([]);
    expect(kinds('drop')).toMatchObject([{ from: 'a', to: 'b', type: 'ping', payload: 1 }]);
  });

  test('delays add up', async () => {
    const { a, received } = trio();
    sim.faults.add(manglers.delay(100));
    sim.faults.add(manglers.delay(20));
    a.send('b', 'ping');
    await sim.clock.advance(1_000);

    expect(received).toMatchObject([{ at: 125 }]);
  });

  test('jitter spreads arrivals from 0 to its maximum', async () => {
    const { a, received } = trio();
    sim.faults.add(manglers.jitter(3));
    for (let n = 0; n < 200; n++) a.send('b', 'ping', n);
    await sim.clock.advance(100);

    expect(received).toHaveLength(200);
    expect([...new Set(received.map(({ at }) => at))]).toEqual([5, 6, 7, 8]);
  });

  test('duplicate delivers each message twice, the copy no later than its maximum', async () => {
    const { a, received } = trio();
    sim.faults.add(manglers.duplicate(30));
    for (let n = 0; n < 50; n++) a.send('b', 'ping', n);
    await sim.clock.advance(35);

    for (let n = 0; n < 50; n++) expect(received.filter((each) => each.n === n)).toHaveLength(2);
  });

  test('crashAndRestart takes down the recipient once it has handled the message', async () => {
    const { a, received } = trio();
    sim.faults.add(manglers.crashAndRestart(50).ofType('vote'));
    a.send('b', 'vote');
    a.send('c', 'ping');
    await sim.clock.advance(100);

    expect(received).toHaveLength(2);
    expect([...kinds('crash'), ...kinds('restart')]).toMatchObject([
      { node: 'b', time: 6 },
      { node: 'b', time: 56 },
    ]);
  });

  test("crashAndRestart also follows a node's own events, unless it is for messages", async () => {
    const { a, b } = trio();
    sim.faults.add(manglers.crashAndRestart(10).to('a'));
    sim.faults.add(manglers.crashAndRestart(10).to('b').messages());
    a.emit('snapshot');
    b.emit('snapshot');
    await sim.clock.advance(100);

    expect(kinds('crash')).toMatchObject([{ node: 'a' }]);
  });

  test('a run with a crash loop that never ends still ends', async () => {
    const looping = scenario({}, (sim) => {
      sim.node('a', (node) => node.onTick(() => undefined));
      sim.faults.add(manglers.crashAndRestart(10));
    });

    expect(await looping.run({ seed: 1 })).toMatchObject({ passed: true });
  });

  test("a node's messages to itself cross no network", async () => {
    const { a, received } = trio();
    sim.faults.add(manglers.drop());
    a.send('a', 'ping');
    await sim.clock.advance(10);

    expect(received).toHaveLength(1);
  });
});

describe('filters', () => {
  async function linksThatSurvive(mangler) {
    const { a, b, c, received } = trio();
    sim.faults.add(mangler);
    for (const node of [a, b, c]) node.broadcast('ping');
    await sim.clock.advance(100);
    return received.map(({ link }) => link).sort();
  }

  test('from goes by the sender', async () => {
    expect(await linksThatSurvive(manglers.drop().from('a', 'b'))).toEqual(['ca', 'cb']);
  });

  test('to goes by the recipient, not the sender', async () => {
    expect(await linksThatSurvive(manglers.drop().to(['a', 'b']))).toEqual(['ac', 'bc']);
  });

  test('ofType and when go by the message', async () => {
    const { a, received } = trio();
    sim.faults.add(
      manglers
        .drop()
        .ofType('vote')
        .when(({ payload }) => payload === 2),
    );
    for (const n of [1, 2]) for (const type of ['ping', 'vote']) a.send('b', type, n);
    await sim.clock.advance(100);

    expect(received.map(({ type, n }) => type + n)).toEqual(['ping1', 'vote1', 'ping2']);
  });

  test.each([
    ['until a match spares the match', (mangler) => mangler.until(messageSend('vote')), [2, 3]],
    ['after a match takes the match', (mangler) => mangler.after(messageSend('vote')), [0, 1]],
    ['until a time', (mangler) => mangler.until(10), [1, 2, 3]],
    ['after a time', (mangler) => mangler.after(30), [0, 1, 2]],
    ['between two limits', (mangler) => mangler.after(10).until(messageSend('vote')), [0, 2, 3]],
    ['times', (mangler) => mangler.times(3), [3]],
  ])('%s', async (_, limit, survivors) => {
    const { a, received } = trio();
    sim.faults.add(limit(manglers.drop()));
    for (const [n, type] of ['ping', 'ping', 'vote', 'ping'].entries()) {
      a.send('b', type, n);
      await sim.clock.advance(10);
    }

    expect(received.map(({ n }) => n)).toEqual(survivors);
  });

  test('the order of filters never changes what is mangled', async () => {
    const filters = [
      (mangler) => mangler.from('a'),
      (mangler) => mangler.ofType('vote'),
      (mangler) => mangler.atPercent(50),
      (mangler) => mangler.when(({ payload }) => payload % 3 > 0),
      (mangler) => mangler.when(once('first', messageSend()).not()),
      (mangler) => mangler.after(eventType('go')),
      (mangler) => mangler.until(eventType('stop')),
    ];
    const runWith = (order) =>
      scenario({}, async (sim) => {
        const { a, c } = trio(sim);
        sim.faults.add(order.reduce((mangler, narrow) => narrow(mangler), manglers.drop()));
        for (let n = 0; n < 40; n++) {
          if (n === 5 || n === 35) c.emit(n === 5 ? 'go' : 'stop');
          for (const node of [a, c]) for (const type of ['ping', 'vote']) node.send('b', type, n);
        }
      }).run({ seed: 7 });
    const { digest, events } = await runWith(filters);

    expect(events.filter(({ kind }) => kind === 'drop').length).toBeGreaterThan(3);
    const orders = fc.shuffledSubarray(filters, { minLength: filters.length });
    await fc.assert(
      fc.asyncProperty(orders, async (order) => (await runWith(order)).digest === digest),
      { seed: 1, numRuns: 25 },
    );
  });

  test('narrowing a mangler leaves the original as it was', async () => {
    const all = manglers.drop();
    all.from('a');

    expect(await linksThatSurvive(all)).toEqual([]);
  });
});

describe('percentages', () => {
  async function shareDropped(percent, seed, messages) {
    const { events } = await scenario({}, (sim) => {
      const { a } = trio(sim);
      sim.faults.add(manglers.drop().atPercent(percent));
      for (let n = 0; n < messages; n++) a.send('b', 'ping');
    }).run({ seed });
    return events.filter(({ kind }) => kind === 'drop').length / messages;
  }

  test('0% matches nothing, not one in a hundred, and 100% matches all', async () => {
    expect(await shareDropped(0, 1, 2_000)).toBe(0);
    expect(await shareDropped(100, 1, 2_000)).toBe(1);
  });

  test('2% is not 3%', async () => {
    expect(Math.abs((await shareDropped(2, 1, 20_000)) - 0.02)).toBeLessThan(0.004);
  });

  test('every rate is met within four standard deviations', () => {
    const messages = 2_000;
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 99 }), fc.nat(), async (percent, seed) => {
      const rate = percent / 100;
      const deviation = Math.sqrt((rate * (1 - rate)) / messages);
      expect(Math.abs((await shareDropped(percent, seed, messages)) - rate)).toBeLessThan(4 * deviation);
    });
    return fc.assert(property, { seed: 3, numRuns: 15 });
  });
});

describe('in a run', () => {
  test('a mangler can be removed', async () => {
    const { a, received } = trio();
    const remove = sim.faults.add(manglers.drop());
    a.send('b', 'ping', 1);
    remove();
    a.send('b', 'ping', 2);
    await sim.clock.advance(100);

    expect(received).toMatchObject([{ n: 2 }]);
  });

  test('liveness is owed from the end of a limited mangler', async () => {
    sim.node('a', (node) => setInterval(() => node.send('b', 'ping'), 100));
    const b = sim.node('b', (node) => node.on('ping', () => (node.state = 'reached')));
    sim.faults.add(manglers.drop().until(5_000));

    await expect(b).toReachStateEventually('reached', { within: 200 });
    expect(sim.clock.now()).toBeGreaterThan(5_000);
  });

  test('what manglers did shrinks to the one fault that matters', async () => {
    const lossy = scenario({}, async (sim) => {
      const { a, received } = trio(sim);
      sim.faults.add(manglers.jitter(50));
      sim.faults.add(manglers.drop().atPercent(30));
      for (let n = 1; n <= 30; n++) a.send('b', 'ping', n);
      await sim.clock.advance(100);
      expect(received.map(({ n }) => n)).toContain(17);
    });
    const { failure } = await lossy.check({ seed: 1 });

    expect(failure.faults.filter(({ kind }) => kind !== 'none')).toMatchObject([
      { kind: 'dropMessage', from: 'a', to: 'b', type: 'ping', nth: 17 },
    ]);
    expect(failure.report).toContain('drop the 17th "ping" a → b');
    expect((await lossy.run(failure)).passed).toBe(false);
  });

  test('crashes shrink too', async () => {
    const forgetful = scenario({}, async (sim) => {
      const { a } = trio(sim);
      sim.faults.add(manglers.crashAndRestart(20).messages().atPercent(50).until(500));
      a.run(() => setInterval(() => a.broadcast('ping'), 50));
      await sim.clock.advance(600);
      expect(sim.events.some(({ kind, node }) => kind === 'restart' && node === 'c')).toBe(false);
    });
    const { failure } = await forgetful.check({ seed: 1 });

    expect(failure.faults).toMatchObject([{ kind: 'crash', node: 'c', duration: 1 }]);
  });

  test("a predicate's error is the test's, not the sender's", async () => {
    const { error } = await scenario({}, (sim) => {
      sim.node('a', (node) => setTimeout(() => node.send('b', 'ping'), 1));
      sim.node('b', () => undefined);
      sim.faults.add(manglers.drop().when(({ payload }) => payload.round > 1));
    }).run({ seed: 1 });

    expect(error.message).toMatch(/^Cannot read properties of undefined/);
  });
});

describe('bad input', () => {
  test.each([
    [() => manglers.jitter(-1), /jitter\(\) must be a finite number/],
    [() => manglers.delay(undefined), /delay\(\) must be a finite number/],
    [() => manglers.crashAndRestart(NaN), /crashAndRestart\(\) must be/],
    [() => manglers.drop().atPercent(101), /from 0 to 100, but it is 101/],
    [() => manglers.drop().from(), /from\(\) must be a name/],
    [() => manglers.drop().ofType(3), /ofType\(\) must be a name/],
    [() => manglers.drop().until('soon'), /until\(\) must be one of conditions/],
    [() => manglers.drop().times(1.5), /times\(\) must be a whole number/],
  ])('%s', (make, message) => {
    expect(make).toThrow(message);
  });

  test('a misspelt node is refused', async () => {
    const misspelt = scenario({}, (sim) => {
      sim.faults.add(manglers.drop().to('stroe'));
      sim.node('store', () => undefined);
    });

    await expect(misspelt.run({ seed: 1 })).rejects.toThrow(/Unknown node "stroe" in a mangler.*"store"/);
  });
});
