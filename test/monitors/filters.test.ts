import { actions, conditions, filter, manglers, scenario, sim, strategies } from 'jest-faultline';
import net from 'node:net';

const { count, eventType, messageReceive, messageSend } = conditions;
const { deliver, deliverAll, deliverAltered, drop, increment, isolate, once, recordAs, store } = actions;

/** `send` has a send to b, and lets it arrive. */
function link(...filters: ReturnType<typeof filter>[]) {
  const removers = filters.map((each) => sim.faults.add(each));
  const received: unknown[] = [];
  const b = sim.node('b', (node) => node.on('m', (payload) => received.push(payload)));
  const a = sim.node('a', () => undefined);
  const send = async (...payloads: unknown[]) => {
    for (const payload of payloads) {
      a.send('b', 'm', payload);
      await sim.clock.advance(20);
    }
  };
  return { a, b, received, send, removers };
}

const is = (wanted: unknown) => messageSend().and(({ payload }) => payload === wanted);

test('the first filter that matches handles an event, and the rest is delivered', async () => {
  const { received, send } = link(filter(is(1), deliver()), filter(is(1).or(is(2)), drop()));
  await send(1, 2, 3);
  expect(received).toEqual([1, 3]);
  expect(sim.events.filter(({ kind }) => kind === 'drop')).toMatchObject([
    { payload: 2, detail: 'filtered' },
  ]);
});

test('a filter that only counts swallows nothing', async () => {
  const { received, send } = link(filter(count('n').geq(2), drop()), filter(messageSend(), increment('n')));
  await send(1, 2, 3);
  expect(received).toEqual([1, 2]);
});

test('drop does nothing to a message that has arrived', async () => {
  const { received, send } = link(filter(messageReceive(), drop()));
  await send(1);
  expect(received).toEqual([1]);
});

test('deliverAll sends on what was stored, in order and once', async () => {
  const { a, received, send } = link(
    filter(messageSend(), store('s')),
    filter(eventType('go'), deliverAll('s')),
  );
  await send(1, 2, 3, 4, 5);
  expect(received).toEqual([]);
  expect(sim.faults.inFlight().map(({ isHeld }) => isHeld)).toEqual(Array(5).fill(true));
  a.emit('go');
  a.emit('go');
  await sim.clock.advance(20);
  expect(received).toEqual([1, 2, 3, 4, 5]);
});

test('store and deliverAll take computed labels', async () => {
  const parity = ({ payload }: { payload: unknown }) => `rest ${(payload as number) % 2}`;
  const { a, received, send } = link(
    filter(messageSend(), store(parity)),
    filter(eventType('go'), deliverAll(parity)),
  );
  await send(1, 2, 3);
  a.emit('go', 5);
  await sim.clock.advance(20);
  expect(received).toEqual([1, 3]);
});

test('the send that completes a batch can release it', async () => {
  const { received, send } = link(
    filter(is(3), store('s'), deliverAll('s')),
    filter(messageSend(), store('s')),
  );
  await send(1, 2, 3, 4);
  expect(received.sort()).toEqual([1, 2, 3]);
});

test('removing a filter frees what it stored', async () => {
  const { received, send, removers } = link(filter(messageSend(), store('s')));
  await send(1);
  removers[0]();
  await send(2);
  expect(received.sort()).toEqual([1, 2]);
});

test('what is released still meets the faults', async () => {
  const { received, send, removers } = link(filter(messageSend(), store('s')));
  await send(1);
  sim.faults.add(manglers.drop());
  removers[0]();
  await sim.clock.advance(20);
  expect(received).toEqual([]);
});

describe('deliverAltered', () => {
  const double = deliverAltered<{ n: number }>((payload) => void (payload.n *= 2));

  test("takes the original's place, and leaves the sender's object and the send event alone", async () => {
    const { received, send } = link(filter(messageSend(), double));
    const payload = { n: 1 };
    await send(payload);
    expect([received, payload]).toEqual([[{ n: 2 }], { n: 1 }]);
    expect(sim.events.slice(2)).toMatchObject([
      { kind: 'send', payload: { n: 1 } },
      { kind: 'fault', detail: 'altered' },
      { kind: 'deliver', payload: { n: 2 } },
    ]);
  });

  test('comes beside the original and other copies, with deliver', async () => {
    const { received, send } = link(
      filter(
        messageSend(),
        deliver(),
        double,
        deliverAltered(() => ({ n: 9 })),
      ),
    );
    await send({ n: 1 });
    expect(received.map((each) => (each as { n: number }).n).sort()).toEqual([1, 2, 9]);
  });

  test('can replay what recordAs kept', async () => {
    const replay = deliverAltered((_, __, { vars }) => (vars.get('seen 1') as { payload: unknown }).payload);
    const { received, send } = link(
      filter(is(3), replay),
      filter(
        messageSend(),
        recordAs(({ payload }) => `seen ${payload}`),
      ),
    );
    await send(1, 2, 3);
    expect(received).toEqual([1, 2, 1]);
  });
});

test('a condition that changes its payload changes no message', async () => {
  const { received, send } = link(
    filter<{ n: number }>(({ kind, payload }) => kind === 'send' && ++payload.n, deliver()),
  );
  await send({ n: 1 });
  expect(received).toEqual([{ n: 1 }]);
});

test('once acts one time for each name', async () => {
  const { received, send } = link(
    filter(
      messageSend(),
      once(({ payload }) => `${payload}`, drop()),
    ),
  );
  await send(1, 1, 2, 1, 2);
  expect(received).toEqual([1, 1, 2]);
});

test('isolate cuts a node off, for a time or until heal', async () => {
  const { received, send } = link(
    filter(
      is(2),
      isolate(({ to }) => to, { duration: 30 }),
    ),
    filter(is(5), isolate('a')),
  );
  await send(1, 2, 3, 4, 5, 6);
  sim.faults.heal();
  await send(7);
  expect(received).toEqual([1, 4, 7]);
});

test("an action's error is the test's, and not the sender's", async () => {
  const subject = scenario({}, () => link(filter(messageSend(), () => JSON.parse('{'))).send(1));
  const { error } = await subject.run({ seed: 1 });
  expect(error?.name).toBe('SyntaxError');
});

test.each<[() => unknown, string]>([
  [() => filter(messageSend()), 'must be given, such as actions.drop()'],
  [() => filter(messageSend(), 'drop' as never), 'must be a function'],
  [() => isolate('a', { duratin: 1 } as never), 'Did you mean "duration"?'],
])('misuse %# is refused', (misuse, message) => {
  expect(misuse).toThrow(message);
});

test('an action that was never called is refused', async () => {
  const subject = scenario({}, () => link(filter(messageSend(), drop)).send(1));
  await expect(subject.run({ seed: 1 })).rejects.toThrow('not the function itself');
});

test.each([
  ['random', strategies.random()],
  ['pct', strategies.pct({ depth: 4, messages: 20 })],
  ['jitter', manglers.jitter(200)],
  ['delay', manglers.delay(300).atPercent(30)],
  ['duplicate', manglers.duplicate().atPercent(75)],
  ['drop', manglers.drop().atPercent(20)],
  ['a filter', filter(messageSend().withAction(increment('n')).and(count('n').eq(5)), drop())],
])('TCP stays whole and in order under %s', async (_, source) => {
  const words = Array.from({ length: 15 }, (_, i) => `${i};`);
  const subject = scenario({}, async (sim) => {
    sim.faults.add(source);
    sim.node('echo', () => net.createServer((socket) => socket.pipe(socket)).listen(7));
    let text = '';
    const client = sim.client('client', (node) => {
      const socket = net.connect(7, 'echo').on('data', (chunk) => (text += chunk));
      socket.on('end', () => (node.state = 'ended'));
      words.forEach((word, i) => setTimeout(() => socket.write(word), 30 + i));
      setTimeout(() => socket.end(), 50);
    });
    await expect(client).toReachStateEventually('ended', { within: 600_000 });
    expect(text).toBe(words.join(''));
  });
  const { failure, faultCounts } = await subject.check({ runs: 15, seed: 1 });
  expect(failure?.report).toBeUndefined();
  expect(faultCounts).not.toEqual({});
});
