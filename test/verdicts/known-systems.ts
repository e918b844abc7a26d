// Small systems whose verdict follows from how they are built. Each client deposits 1 a few times at each
// store, with retries, and reads its balance. Stores ignore repeats and sync before they answer, so every
// balance equals the number of deposits under any faults, unless a violation is planted.

import http from 'node:http';
import { faultSchedule, fc, recordHistory, scenario, shareModule, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

/** Where a balance is checked, and the words that a wrong one fails with there. */
const CHECKS = {
  workload: /wrong balance/,
  body: /wrong balance/,
  handler: /wrong balance/,
  invariant: /balances are right/,
  toReachStateEventually: /toReachStateEventually/,
  toNeverReachState: /toNeverReachState/,
  toConverge: /toConverge/,
  toBeLinearizable: /toBeLinearizable/,
};

/** The first store has applied a deposit, and answers after the client has given up. */
const LATE_ANSWER = { kind: 'pause', at: 60, node: 'store0', duration: 400 };
/** The first store has answered a deposit, and the next has not been sent. */
const CRASH = { kind: 'crash', at: 900, node: 'store0', duration: 50 };

/** `trigger`: it shows only under such a fault. `reason`: its words, if not the check's. */
export const PLANTS = {
  nothing: {},
  'a wrong value': {},
  'a transient bad state': { checks: ['invariant', 'toNeverReachState'] },
  'a double effect on retry': { trigger: LATE_ANSWER },
  'a lost unsynced write': { trigger: CRASH },
  // A client that nobody awaits may loop for good, as a load generator does.
  'an endless retry': { trigger: LATE_ANSWER, reason: /never ended/, drivers: ['body', 'run'] },
  'a hung client': {
    trigger: LATE_ANSWER,
    reason: /never finished|deadlock/i,
    checks: ['workload', 'handler'],
  },
  'a swallowed expect': { reason: /swallowed value/ },
  // An exit only ends its node, so checks that wait for a balance would fail for the lack of one.
  'an exit': {
    reason: /never finished.*process\.exit\(3\)/,
    drivers: ['client'],
    checks: ['workload', 'handler', 'invariant'],
  },
  'an uncaught error': { reason: /planted error/ },
  nondeterminism: { reason: /toBeDeterministic/ },
};

/** A call over HTTP costs many times what a message does. */
const isCheap = ({ transport, stores, clients }) => transport === 'messages' || stores * clients <= 2;

export function systemsWith(plant: string, faults: string) {
  const { checks = Object.keys(CHECKS), drivers = ['body', 'client', 'run'] } = PLANTS[plant];
  return fc
    .record({
      plant: fc.constant(plant),
      faults: fc.constant(faults),
      stores: fc.integer({ min: 1, max: 3 }),
      clients: fc.integer({ min: 1, max: 3 }),
      deposits: fc.integer({ min: 2, max: 3 }),
      transport: fc.constantFrom('messages', 'http'),
      driver: fc.constantFrom(...drivers),
      check: fc.constantFrom(...checks),
      seed: fc.nat(),
    })
    .filter(isCheap);
}

/** The words that the system must fail with, or `undefined` if it must pass. */
export function reasonToFail({ plant, faults, check }): RegExp | undefined {
  const { trigger, reason = CHECKS[check] } = PLANTS[plant];
  return plant === 'nothing' || (trigger && faults === 'no') ? undefined : reason;
}

// The planted nondeterminism would be refused otherwise.
shareModule(__filename);
let bootsInAllRuns = 0;

function misbehave(plant) {
  if (plant === 'an exit') process.exit(3);
  if (plant === 'an uncaught error') void Promise.reject(new Error('planted error'));
  if (plant !== 'a swallowed expect') return;
  try {
    expect('swallowed value').toBe('another');
  } catch {
    // As a framework's error handler would.
  }
}

function bootStore({ plant, transport }, node) {
  node.state = { boot: plant === 'nondeterminism' ? bootsInAllRuns++ : 0 };
  // It listens while it loads, so that no call is lost without a fault.
  const loading = node.disk.read('ids').then((stored) => stored ?? []);
  let saved = Promise.resolve();
  const save = async () => {
    await node.disk.write('ids', [...(await loading)]);
    if (plant !== 'a lost unsynced write') await node.disk.sync();
  };
  const answer = async (path) => {
    const ids = await loading;
    const [, op, client] = path.split('/');
    if (op === 'balance') {
      misbehave(plant);
      return ids.filter((id) => id.includes(client)).length + (plant === 'a wrong value' ? 1 : 0);
    }
    if (!ids.includes(path) || plant === 'a double effect on retry') ids.push(path);
    else if (plant === 'an endless retry') return 'conflict';
    await (saved = saved.then(save));
    await sleep(80);
    return 'ok';
  };
  if (transport === 'messages') node.handle('call', answer);
  else http.createServer(async ({ url }, reply) => reply.end(JSON.stringify(await answer(url)))).listen(80);
}

async function callUntilAnswered({ plant, transport }, client, store, path) {
  const call = async () =>
    transport === 'messages'
      ? client.request(store, 'call', path, { timeout: 300 })
      : (await fetch(`http://${store}${path}`, { signal: AbortSignal.timeout(300) })).json();
  const onError = () => (plant === 'a hung client' ? new Promise(() => {}) : 'lost');
  for (;;) {
    const answer = await client.run(call).catch(onError);
    if (answer !== 'lost' && answer !== 'conflict') return answer;
    await sleep(answer === 'lost' ? 700 : 5_000);
  }
}

const namesOf = (prefix, length) => Array.from({ length }, (_, index) => `${prefix}${index}`);

const counters = {
  init: 0,
  keyOf: ({ key }) => key,
  step: (count, { op }, output) => (op === 'deposit' ? count + 1 : output === count ? count : undefined),
};

async function runSystem(system) {
  const { plant, deposits, driver, check } = system;
  const stores = namesOf('store', system.stores);
  for (const name of stores) sim.node(name, (node) => bootStore(system, node));
  const history = recordHistory();
  const right = { balance: deposits };
  const isWrong = (state) => state.balance !== undefined && state.balance !== deposits;
  const expectRight = (balance) => expect(balance === deposits ? 'right' : 'wrong balance').toBe('right');
  const auditor = sim.client('auditor', (node) => {
    node.state = right;
    node.on('audit', expectRight);
  });

  const work = async (client) => {
    const callAll = (op, nth = 0) =>
      Promise.all(
        stores.map((store) =>
          history.record(`${client.name} ${store}`, { op, key: `${client.name} ${store}` }, () =>
            callUntilAnswered(system, client, store, `/${op}/${client.name}/${nth}`),
          ),
        ),
      );
    client.state = {};
    for (let nth = 0; nth < deposits; nth++) await callAll('deposit', nth).then(() => sleep(1_000));
    if (plant === 'a transient bad state') client.state = { balance: -1 };
    // Generated faults are over by now, so the audit arrives.
    await sleep(2_000);
    const balance = (await callAll('balance')).find((each) => each !== deposits) ?? deposits;
    client.state = { balance };
    if (check === 'workload') expectRight(balance);
    if (check === 'handler') client.send('auditor', 'audit', balance);
  };

  const clients = namesOf('client', system.clients).map((name) =>
    driver === 'client' ? sim.client(name, work) : sim.client(name),
  );
  if (check === 'invariant')
    sim.invariant('balances are right', () => !clients.some(({ state }) => state && isWrong(state)));
  if (driver !== 'client')
    await Promise.all(
      clients.map((client) => (driver === 'run' ? client.run(() => work(client)) : work(client))),
    );

  const within = { within: 20_000 };
  if (check === 'body' || check === 'toBeLinearizable')
    await sim.until(() => clients.every(({ state }) => state?.balance !== undefined));
  if (check === 'body') for (const { state } of clients) expectRight(state.balance);
  if (check === 'toBeLinearizable') await expect(history).toBeLinearizable(counters);
  if (check === 'toReachStateEventually') await expect(clients).toReachStateEventually(right, within);
  if (check === 'toNeverReachState') await expect(clients).toNeverReachState(isWrong, within);
  if (check === 'toConverge') await expect([auditor, ...clients]).toConverge(within);
}

/** What the product says: the words of its failure, or `undefined` for a pass. */
export async function judge(system): Promise<string | undefined> {
  const { plant, seed } = system;
  const { trigger } = PLANTS[plant];
  const faults = {
    no: [],
    scripted: trigger ? [trigger] : [LATE_ANSWER, CRASH],
    generated: faultSchedule({ duration: 2_000 }),
  }[system.faults];
  // Enough runs to meet the trigger. The search ends at the first failure.
  const runs = trigger && system.faults !== 'no' ? 300 : system.faults === 'generated' ? 6 : 2;
  const subject = scenario({ faults, latency: [1, 5] }, () => runSystem(system));
  if (plant !== 'nondeterminism') {
    const { failure } = await subject.check({ seed, runs });
    if (failure || plant !== 'nothing') return failure?.error.message;
  }
  return expect(subject)
    .toBeDeterministic({ seed, runs: 2 })
    .then(
      () => undefined,
      ({ message }) => message,
    );
}
