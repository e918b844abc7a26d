import { randomUUID } from 'node:crypto';
import http from 'node:http';
import fc from 'fast-check';
import { faultSchedule, scenario } from 'jest-faultline';

const ask = (type, payload?) => (client) => client.request('api', type, payload, { timeout: 1_000 });

/** `api` keeps its data in `db`, which takes one step at a time. */
function system(sim, handlers) {
  const data = { count: 0, open: false };
  sim.node('db', (node) => {
    node.handle('get', (key) => data[key]);
    node.handle('set', ([key, value]) => void (data[key] = value));
    node.handle('add', () => ++data.count);
  });
  sim.node('api', (node) => {
    const db = (type, payload?) => node.request('db', type, payload, { timeout: 300 });
    for (const [type, handler] of Object.entries(handlers(db))) node.handle(type, handler);
  });
  return data;
}

const racy = (db) => ({
  add: async () => db('set', ['count', (await db('get', 'count')) + 1]).then(() => 'ok'),
});
const sound = (db) => ({ add: () => db('add') });
// Nothing here makes a doubled message harmless.
const faults = faultSchedule({ kinds: ['crash', 'dropMessage', 'delayMessage', 'partition'] });
const adders = (names) => Object.fromEntries(names.map((name) => [name, ask('add')]));

function counter(handlers, actions, options = {}, view = (data) => data.count) {
  return scenario({ faults, seed: 1, ...options }, async (sim) => {
    const data = system(sim, handlers);
    await sim.together(actions);
    return view(data);
  });
}

/** Each action returns its status, whatever that is. `statusOf` gets a way to ask `db`. */
function overHttp(statusOf, options = {}) {
  return scenario({ seed: 1, runs: 20, ...options }, async (sim) => {
    sim.node('db', (node) => node.handle('ping', () => true));
    sim.node('api', (node) => {
      const answer = statusOf(() => node.request('db', 'ping', {}, { timeout: 300 }));
      const server = http.createServer(async (_, response) => {
        response.writeHead(await answer().catch(() => 500)).end();
      });
      server.listen(80);
    });
    const get = async () => (await fetch('http://api/', { signal: AbortSignal.timeout(2_000) })).status;
    await sim.together({ ann: get, bob: get });
  });
}

const firstPingLost = { faults: [{ kind: 'dropMessage', from: 'api', to: 'db', type: 'ping', nth: 1 }] };

const messageOf = (verdict) =>
  verdict.then(
    () => 'It passed.',
    ({ message }) => message,
  );

describe('sim.together', () => {
  test('runs each action on a client of its name, and gives how each settled', async () => {
    const results = await sim.together({
      ann: (client) => client.name,
      bob: () => Promise.reject(new Error('no')),
    });
    expect(results).toEqual({
      ann: { status: 'fulfilled', value: 'ann' },
      bob: { status: 'rejected', reason: new Error('no') },
    });
    expect(sim.clock.now()).toBeLessThan(1_000);
  });

  test('waits for a poller, and no fault begins afterwards', async () => {
    const polling = scenario({ faults: faultSchedule({ kinds: ['pause'] }), runs: 20 }, async (sim) => {
      let [wanted, done] = [false, false];
      sim.node('worker', () => void setInterval(() => (done = wanted), 4_000));
      await sim.together({ ann: () => (wanted = true) });
      expect(done).toBe(true);
      const count = sim.events.filter(({ kind }) => kind === 'pause').length;
      await sim.clock.advance(10_000);
      expect(sim.events.filter(({ kind }) => kind === 'pause')).toHaveLength(count);
    });
    await expect(polling).toHold();
  });

  test('starts actions at once, one after another, and in between', async () => {
    const seen = new Set();
    await scenario({ seed: 1 }, async (sim) => {
      let log = '';
      const act = () => (
        (log += '('),
        new Promise((resolve) => setTimeout(resolve, 50)).then(() => (log += ')'))
      );
      await sim.together({ a: act, b: act, c: act });
      seen.add(log);
    }).check();
    expect([...seen]).toEqual(expect.arrayContaining(['((()))', '()()()', '()(())', '(())()']));
  });

  test('refuses a name that is taken, and what is no action', () => {
    sim.node('api', () => undefined);
    expect(() => sim.together({ api: () => 1 })).toThrow('The name "api" is taken');
    expect(() => sim.together({ ann: Promise.resolve() })).toThrow('Action "ann" must be a function');
    expect(() => sim.together([() => 1])).toThrow('must be an object');
  });
});

describe('toActOneAtATime', () => {
  test('shrinks a race to two actions and no fault, which its pin repeats', async () => {
    const actions = adders(['ann', 'bob', 'cy', 'di']);
    const message = await messageOf(expect(counter(racy, actions)).toActOneAtATime());
    expect(message).toMatch(
      /No order of \w+ and \w+, one at a time, ends like this:\n +here +\w+: "ok" +\w+: "ok" +1\n/,
    );
    expect(message).toContain('what the body returns: 1 here, 2 there');
    expect(message).toMatch(/needs no fault|faults? to none/);
    const examples = eval(/examples: (.*) \/\//.exec(message)[1]);
    const pinned = await messageOf(expect(counter(racy, actions, { examples })).toActOneAtATime());
    expect(pinned).toContain("Failed on one of the scenario's examples");
    expect(pinned.split('Failed on')[0]).toBe(message.split('Failed on')[0]);
  });

  test('passes a sound counter, though actions that rejected took effect', () =>
    expect(counter(sound, adders(['ann', 'bob', 'cy']), { runs: 300 })).toActOneAtATime());

  test('runs each order once in a search', async () => {
    let runs = 0;
    const view = (data) => (runs++, data.count);
    await expect(counter(sound, adders(['ann', 'bob', 'cy', 'di']), { faults: [] }, view)).toActOneAtATime();
    expect(runs).toBeLessThanOrEqual(100 + 24 + 1);
  });

  test('finds a retry that counts twice', async () => {
    const retrying = (client) => ask('add')(client).catch(() => ask('add')(client));
    const message = await messageOf(expect(counter(sound, { ann: retrying })).toActOneAtATime());
    expect(message).toContain('Without faults, ann never ends like this');
  });

  test("names an id from the app's own counter, which a failed try moved on", async () => {
    const numbering = (db) => ({ add: async () => ({ id: await db('add') }) });
    const retrying = (client) => ask('add')(client).catch(() => ask('add')(client));
    const subject = counter(numbering, { ann: retrying }, {}, () => undefined);
    expect(await messageOf(expect(subject).not.toActOneAtATime())).toMatch(
      /ann\.id: 2 here[^]*no bug in the app/,
    );
  });

  test('takes its actions from an input', async () => {
    const input = fc.uniqueArray(fc.constantFrom('a', 'b', 'c', 'd'));
    const of = (handlers) =>
      scenario({ input, seed: 1 }, async (sim, names) => {
        const data = system(sim, handlers);
        return { results: await sim.together(adders(names)), count: data.count };
      });
    await expect(of(sound)).toActOneAtATime();
    expect(await messageOf(expect(of(racy)).toActOneAtATime())).toMatch(/Input: \[ '\w', '\w' \]/);
  });

  test('takes a 500 under a fault for no answer, though the action returns it', () =>
    expect(overHttp((ping) => () => ping().then(() => 200), firstPingLost)).toActOneAtATime());

  test('finds a 500 that only an overlap brings', async () => {
    const oneAtOnce = (ping) => {
      let underWay = 0;
      return async () => (underWay++ > 0 ? 500 : ping().then(() => ((underWay = 0), 200)));
    };
    expect(await messageOf(expect(overHttp(oneAtOnce)).toActOneAtATime())).toMatch(
      /\w+: 500 here, 200 there/,
    );
  });

  test('takes a rare random choice of the app for no race', async () => {
    let declines = 0;
    const pay = () => (Math.random() < 0.02 ? (declines++, 'declined') : 'paid');
    const paying = (db) => ({ add: () => db('add').then(pay) });
    const subject = counter(paying, adders(['ann', 'bob']), { faults: [], seed: 3_000, runs: 200 });

    expect(await messageOf(expect(subject).toActOneAtATime())).not.toContain('No order');
    expect(declines).toBeGreaterThan(0);
  });

  test('shows the rows that differ, among many that do not', async () => {
    const old = Array.from({ length: 30 }, (_, cents) => ({ title: 'earlier', cents }));
    const view = ({ count }) => ({
      open: true,
      rows: count > 1 ? [...old, { title: 'second', cents: 80 }] : old,
    });
    const message = await messageOf(
      expect(counter(racy, adders(['ann', 'bob']), {}, view)).toActOneAtATime(),
    );

    expect(message).toMatch(/here .* … rows: none\n.* … rows: second 80\n/);
    expect(message).toContain('30 items here, 31 items there; only there: second 80');
  });

  test('ignores the order of rows', async () => {
    const arrivals = scenario({ seed: 1 }, async (sim) => {
      const rows = [];
      const act = async ({ name }) => {
        for (const step of [1, 2])
          await new Promise((resolve) => setTimeout(resolve, 9, rows.push({ name, step })));
      };
      await sim.together({ ann: act, bob: act });
      return rows;
    });
    await expect(arrivals).toActOneAtATime();
  });

  test.each([
    ['token', () => randomUUID()],
    ['at', () => new Date()],
    ['second', () => Math.floor(Date.now() / 1_000)],
  ])('names the field %s, which differs from run to run', async (field, make) => {
    const stamping = (db) => ({ add: async () => ({ count: await db('add'), [field]: make() }) });
    const intoNextSecond = { now: 500, faults: [{ kind: 'pause', node: 'api', at: 0, duration: 600 }] };
    const subject = counter(stamping, adders(['ann', 'bob']), intoNextSecond);
    const message = await messageOf(expect(subject).not.toActOneAtATime());
    expect(message).toMatch(new RegExp(`can't be compared.*\\n +(ann|bob)\\.${field}:[^]*no bug in the app`));
    expect(message).not.toContain('.count');
  });

  test.each([
    ['no together', scenario({}, () => 1), 'ran no action with sim.together()'],
    ['no action that resolves', counter(sound, { ann: ask('nothing') }, { runs: 5 }), 'No action resolves'],
    ['nothing to compare', counter(sound, { ann() {} }, { faults: [] }, () => []), 'nothing to compare'],
    ['a Response', counter(sound, { ann: () => new Response('') }), "ann is a Response, which can't be"],
    ['too many actions', counter(sound, adders([...'abcdefg'])), 'at most 6 actions'],
  ])('refuses %s', async (_, subject, words) => {
    expect(await messageOf(expect(subject).toActOneAtATime())).toContain(words);
    expect(await messageOf(expect(subject).not.toActOneAtATime())).toContain(words);
  });
});

describe('toRecover', () => {
  test('passes a service that gets over its faults', () =>
    expect(counter(sound, adders(['ann', 'bob']))).toRecover());

  test('names the action that a kept failure stops', async () => {
    const caching = (db) => {
      let config;
      return { add: () => (config ??= db('get', 'open')).then(() => db('add')) };
    };
    const message = await messageOf(
      expect(counter(caching, adders(['ann', 'bob']))).toRecover({ within: 5_000 }),
    );
    expect(message).toMatch(/Action "\w+" never came back: .* in 5 s.\nIt last rejected with: .*"get"/);
  });

  test('takes a 500 for no recovery, though the action returns it', async () => {
    const caching = (ping) => {
      let config;
      return () => (config ??= ping()).then(() => 200);
    };
    expect(await messageOf(expect(overHttp(caching, firstPingLost)).toRecover())).toContain(
      'It last rejected with: HTTP status 500',
    );
    await expect(overHttp((ping) => () => ping().then(() => 200), firstPingLost)).toRecover();
  });

  test('says so if an action may just be refused the second time', async () => {
    const once = (db) => ({ add: async () => (await db('add')) === 1 || Promise.reject(new Error('taken')) });
    expect(await messageOf(expect(counter(once, adders(['ann']), { faults: [] })).toRecover())).toMatch(
      /taken\nIt resolved the first time, and there was no fault/,
    );
  });

  test('names a server that is down', async () => {
    const faults = [{ kind: 'crash', node: 'db', at: 500 }];
    const message = await messageOf(expect(counter(sound, adders(['ann']), { faults })).toRecover());
    expect(message).toContain('Server "db" is down.');
  });

  test.each([
    ['no together', scenario({}, () => 1), 'ran no action with sim.together()'],
    ['no action that resolves', counter(sound, { ann: ask('nothing') }, { runs: 5 }), 'No action resolves'],
  ])('refuses %s', async (_, subject, words) => {
    expect(await messageOf(expect(subject).not.toRecover())).toContain(words);
  });
});
