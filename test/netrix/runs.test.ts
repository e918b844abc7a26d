import fs from 'node:fs';
import path from 'node:path';
import {
  actions,
  conditions,
  connectReplica,
  failState,
  filter,
  manglers,
  type NetrixOptions,
  propertyMachine,
  readRecording,
  type ReplicaNode,
  sim,
  strategies,
  successState,
} from 'jest-faultline';
import { messageOf, sleep } from '../support/helpers';
import { base64, closedAfterTest, eventually, pair, serve, useScratchRecordings } from './support';

const { eventType, messageReceive, messageSend } = conditions;

useScratchRecordings();

/** Replicas a, b and c on the TypeScript client. */
async function cluster(boot: (node: ReplicaNode) => unknown, options: Partial<NetrixOptions> = {}) {
  const peers = ['a', 'b', 'c'];
  const server = await serve({ replicas: peers, ...options });
  for (const id of peers) {
    closedAfterTest(await connectReplica({ id, peers, server: server.port, onError: () => undefined }, boot));
  }
  return server;
}

function pingPong(node: ReplicaNode) {
  let pongs = 0;
  node.on('ping', (payload, from) => node.send(from, 'pong', payload));
  node.on('pong', () => ++pongs === 2 && node.emit('done'));
  if (node.name === 'a') node.broadcast('ping', { n: 1 });
}

const finishes = propertyMachine('finishes', (start) => start.on(eventType('done'), successState));

describe('server.run', () => {
  test('shows each iteration from its start, with fresh machines', async () => {
    const server = await cluster(pingPong);
    const seen: number[] = [];
    await server.run({ iterations: 3 }, async (run) => {
      expect(run.monitor(finishes).path).toEqual([]);
      await expect(finishes).toReachStateEventually(successState);
      seen.push(run.events.filter(({ kind }) => kind === 'deliver').length);
      expect(sim.events).toEqual(run.events);
    });
    expect(seen).toEqual([4, 4, 4]);
  });

  test('passes if the machine that the body returns ends in a flagged state, and not otherwise', async () => {
    const server = await cluster(pingPong);
    expect(await server.run({ within: 60_000 }, () => finishes)).toEqual({ iterations: 1, recordings: [] });
    const silenced = server.run(
      { within: 30 },
      (run) => (run.faults.add(manglers.drop().from('c')), finishes),
    );
    await expect(silenced).rejects.toThrow(/"finishes" ended in startState at .*, which isn't a success/);
  });

  test('restarts a replica that is still answering when the machine fails', async () => {
    const { server, a, b } = await pair();
    const { respond } = b;
    b.respond = async (request, response) => {
      if (request.path === '/message') await sleep(200);
      return respond(request, response);
    };

    const run = server.run({ within: 1 }, async () => {
      await a.send('b', 'ping');
      await eventually(() => b.types.length > 0);
      return finishes;
    });

    expect(await messageOf(run)).toMatch("isn't a success");
    expect(b.bodies('/directive').at(-1)).toEqual({ action: 'RESTART' });
  });

  test('stops at failState, and saves the run for the diagram', async () => {
    const server = await cluster(pingPong);
    const noPongs = propertyMachine('no pongs', (start) => start.on(messageReceive('pong'), failState));
    const error = await server
      .run({ iterations: 5 }, (run) => (run.monitor(noPongs), run.clock.advance(60_000)))
      .catch((reason) => reason);
    expect(error.message).toMatch(
      /reached failState[^]*deliver "pong"[^]*iteration 1 of 5[^]*Diagram: .*trace\.html/,
    );
    const { seed, nodes, events, failure } = readRecording(error.recording);
    expect({ seed, nodes }).toEqual({ seed: undefined, nodes: ['a', 'b', 'c'] });
    expect(failure?.message).toContain('reached failState');
    expect(events.at(-1)).toMatchObject({ kind: 'deliver', type: 'pong', payload: { n: 1 } });
    expect(fs.existsSync(path.join(error.recording, 'trace.html'))).toBe(true);
  });

  test('saves passing iterations when asked', async () => {
    const server = await cluster(pingPong);
    const { recordings } = await server.run({ iterations: 2, record: 'all', within: 60_000 }, () => finishes);
    expect(new Set(recordings).size).toBe(2);
    expect(recordings.map((folder) => readRecording(folder).events.at(-1)?.type)).toEqual(['done', 'done']);
  });

  test('is never an empty pass', async () => {
    const { server, a } = await pair();
    await expect(server.run(() => undefined)).rejects.toThrow('nothing was checked');
    const hopeful = server.run({ iterations: 2 }, (run) => (run.sometimes('luck', false), a.emit('tick')));
    await expect(hopeful).rejects.toThrow('sometimes("luck") was never true in 2 iterations');
    const misspelt = server.run((run) => (run.faults.add(manglers.drop().to('bb')), a.emit('tick')));
    await expect(misspelt).rejects.toThrow('Unknown node "bb"');
  });

  test('refuses misuse', async () => {
    const { server, a } = await pair();
    await expect(server.run({ iteration: 2 } as never, () => undefined)).rejects.toThrow('"iterations"?');
    await server.run(async () => {
      await a.emit('tick');
      expect(await messageOf(server.run(() => undefined))).toContain('under way already');
    });
    expect(() => server.fireTimeouts({ replica: 'z' })).toThrow('Unknown replica "z"');
  });

  test('works in a test that also has a simulation of its own', async () => {
    await sim.clock.advance(5);
    const server = await serve({ replicas: 1 });
    const replica = await connectReplica({ id: 'a', server: server.port }, (node) => node.emit('done'));
    await server.run({ within: 60_000 }, () => finishes).finally(replica.close);
    expect(sim.clock.now()).toBe(5);
  });
});

describe('real messages', () => {
  test('are dropped, held and released by filters', async () => {
    const { server, a, b } = await pair();
    await server.run(async (run) => {
      run.faults.add(filter(messageSend('lost'), actions.drop()));
      run.faults.add(filter(messageSend('late'), actions.store('held')));
      run.faults.add(filter(eventType('go'), actions.deliverAll('held')));
      for (const type of ['lost', 'late', 'prompt']) await a.send('b', type);
      await b.emit('go');
      await eventually(() => b.types.length === 2);
    });
    expect(b.types).toEqual(['prompt', 'late']);
  });

  test('keep their bytes unless they are altered, and a copy gets an id of its own', async () => {
    const { server, a, b } = await pair();
    const data = Buffer.from('{ "n": 12345678901234567890 }').toString('base64');
    await server.run(async (run) => {
      run.faults.add(
        filter(
          messageSend('forged'),
          actions.deliverAltered(() => ({ n: 2 })),
        ),
      );
      run.faults.add(manglers.duplicate(0));
      for (const type of ['honest', 'forged']) await a.send('b', type, { data });
      await eventually(() => b.types.length === 4);
    });
    expect(b.bodies('/message').map((message) => [message.id, message.data])).toEqual([
      ['a_b_1', data],
      ['a_b_1_copy1', data],
      ['a_b_2', base64({ n: 2 })],
      ['a_b_2_copy1', base64({ n: 2 })],
    ]);
  });

  test('are read and written by a codec', async () => {
    const codec = {
      decode: (data: Buffer) => data.readUInt8(),
      encode: (n: unknown) => Buffer.of(n as number),
    };
    const { server, a, b } = await pair({ codec });
    await server.run(async (run) => {
      run.faults.add(
        filter(
          messageSend(),
          actions.deliverAltered<number>((n) => n + 1),
        ),
      );
      await a.send('b', 'n', { data: 'Bw==' });
      await eventually(() => b.types.length > 0);
    });
    expect(b.bodies('/message')).toMatchObject([{ data: 'CA==' }]);
  });

  test.each([
    ['random', strategies.random({ maxDelay: 60_000 })],
    ['pct', strategies.pct({ depth: 1, maxDelay: 60_000 })],
  ])('are reordered by %s', async (_, strategy) => {
    const { server, a, b } = await pair();
    const types = [...'abcdefgh'];
    await server.run({ strategy, seed: 1 }, async (run) => {
      // Let go together, so that all are among the choices however slow this machine is.
      run.faults.hold();
      for (const type of types) await a.send('b', type);
      run.faults.release();
      await eventually(() => b.types.length === types.length);
    });
    expect(b.types).not.toEqual(types);
    expect(b.types.sort()).toEqual(types);
  });

  test('meet partitions, pauses and crashes', async () => {
    const { server, a, b } = await pair();
    await server.run(async (run) => {
      run.faults.partition([['a']]);
      await a.send('b', 'cut off');
      run.faults.heal();
      run.faults.pause('b');
      await a.send('b', 'waits');
      expect(run.faults.inFlight()).toEqual([]);
      expect(b.received).toEqual([]);
      run.faults.resume('b');
      await eventually(() => b.types.length > 0);
      await b.emit('TimeoutStart', { type: 'round', duration: '1h' });
      run.faults.crash('b');
      await a.send('b', 'to the dead');
      await b.send('a', 'from the dead');
      expect(server.timeouts).toEqual([]);
      run.faults.restart('b');
      await eventually(() => b.received.length === 3);
    });
    expect(b.received.map(({ body }) => body.type ?? body.action)).toEqual([
      'waits',
      'STOP',
      'START',
      'RESTART',
    ]);
    expect(a.types).toEqual([]);
  });

  test('go to and from a simulated client', async () => {
    const server = await cluster((node) =>
      node.on<number>('double', (n, from) => node.send(from, 'answer', 2 * n)),
    );
    await server.run(async (run) => {
      const client = run.client('test', (node) => {
        node.on('answer', (n) => (node.state = n));
        node.send('b', 'double', 21);
      });
      await expect(client).toReachStateEventually(42);
    });
  });
});

describe('the TypeScript client', () => {
  test('publishes states and transactions for the other matchers', async () => {
    const server = await cluster((node) => {
      node.accept({ id: 't1' });
      node.on('diverge', () => node.accept({ id: node.name }, { index: 1 }));
      node.publish({ status: 'ready' });
    });
    const diverging = server.run(async (run) => {
      await expect(run).toReachStateEventually('ready');
      await expect(run).toConverge({ within: 10, stableFor: 10 });
      await expect(run).toAgreeOnOrder({ within: 10 });
      run.client('test', (node) => node.broadcast('diverge'));
      await expect(run).toAgreeOnOrder({ within: 60_000 });
    });
    expect(await messageOf(diverging)).toMatch(/toAgreeOnOrder[^]*index 1/);
  });

  test('has its timeouts fired by the server, unless it calls them off', async () => {
    const server = await cluster((node) => {
      node.startTimeout('cancelled', 5_000, () => node.emit('wrong'))();
      node.startTimeout('kept', 3_600_000, () => node.emit('done'));
    });
    await server.run({ timeouts: () => Infinity }, async (run) => {
      await run.until(() => server.timeouts.filter(({ type }) => type === 'kept').length === 3);
      expect(server.fireTimeouts()).toBe(3);
      await expect(finishes).toReachStateEventually(successState);
    });
  });

  test('ends a boot at STOP and RESTART, after which it sends nothing', async () => {
    const boots: ReplicaNode[] = [];
    let stops = 0;
    const server = await cluster((node) => {
      if (node.name !== 'a') return;
      boots.push(node);
      node.onStop(() => stops++);
    });
    await server.run(async (run) => {
      run.faults.restart('a');
      await eventually(() => boots.length === 2);
      boots[0].emit('ghost');
      boots[1].log('boot %d', 2);
      boots[1].emit('done');
      await expect(finishes).toReachStateEventually(successState);
      expect(run.events.slice(-3)).toMatchObject([
        { kind: 'restart' },
        { detail: 'boot 2' },
        { type: 'done' },
      ]);
    });
    expect([stops, boots.map(({ isUp }) => isUp)]).toEqual([2, [false, false, true]]);
  });

  test("turns a listener's error into a failure that names the replica", async () => {
    const server = await cluster((node) => {
      pingPong(node);
      if (node.name === 'c') node.on('ping', () => JSON.parse('{'));
    });
    await expect(server.run((run) => run.clock.advance(60_000))).rejects.toThrow(
      /^Replica "c" .* 500: .*JSON/,
    );
  });

  test('rejects if the server refuses it', async () => {
    const { port } = await serve({ replicas: ['a'] });
    await expect(connectReplica({ id: 'z', server: port }, () => undefined)).rejects.toThrow(
      "isn't expected",
    );
    const lonely = connectReplica({ id: 'a', server: port }, (node) => node.broadcast('hello'));
    await expect(lonely).rejects.toThrow('Give connectReplica() `peers`');
  });
});
