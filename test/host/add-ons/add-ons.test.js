// The add-ons are compiled here, so no list of names can know them.

const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { isBuiltin } = require('node:module');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { scenario, sim } = require('jest-faultline');

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'add-ons-'));
const headers = path.resolve(fs.realpathSync(process.execPath), '../../include/node');
afterAll(() => fs.rmSync(folder, { recursive: true }));

function compile(name, ...flags) {
  const file = path.join(folder, name);
  const source = path.join(__dirname, 'fixture.c');
  execFileSync('cc', ['-shared', '-fPIC', `-I${headers}`, '-o', file, source, ...flags]);
  return file;
}

const runOf = (action) => scenario({}, (sim) => sim.node('app', () => {}).run(action)).run({ seed: 1 });
const refusalOf = async (action) =>
  (await runOf(() => (async () => action())().catch(() => {}))).error?.message;

describe('an add-on that computes', () => {
  const addOn = require(compile('computes.node'));
  const early = new addOn.Worker();

  test.each([
    ['a promise', (ms) => addOn.work(ms)],
    ['a callback', (ms) => new Promise((resolve) => addOn.work(ms, resolve))],
    ['a method', (ms) => new addOn.Worker().work(ms)],
    ['an object from outside', (ms) => new Promise((resolve) => early.work(ms, resolve))],
  ])('holds the clock for %s, and answers in the order of the calls', async (_, work) => {
    const seen = [];
    await sim.client('app').run(() => {
      setTimeout(() => seen.push('timer'), 1);
      return Promise.all([40, 1].map(async (ms) => seen.push([await work(ms), sim.clock.now()])));
    });

    expect(seen).toEqual([
      [40, 0],
      [1, 0],
    ]);
  });

  test('passes on a rejection, and a callback that is called at once', async () => {
    await expect(sim.client('app').run(() => addOn.work(-1))).rejects.toBe(-1);
    expect(sim.client('web').run(() => addOn.visit(() => 7))).toBe(7);
  });

  test('gives a crashed node no answer', async () => {
    const answer = jest.fn();
    const node = sim.node('app', () => {});
    node.run(() => void addOn.work(1, answer));
    sim.faults.crash('app');
    await sim.client('other').run(() => addOn.work(30));

    expect(answer).not.toHaveBeenCalled();
  });

  test('is refused if it calls back unasked', async () => {
    const listen = () => (new addOn.Worker(1, () => {}), addOn.work(200));

    expect(await refusalOf(listen)).toMatch('used the add-on computes.node with a listener');
  });

  test('is itself outside a simulation', async () => {
    class Mine extends addOn.Worker {
      work = () => 'mine';
    }

    expect([await addOn.work(1), new Mine().work()]).toEqual([1, 'mine']);
    expect(early).toBeInstanceOf(addOn.Worker);
  });
});

test('an add-on that can connect is refused, however it is loaded, and whichever library connects', async () => {
  const peers = [];
  const server = net.createServer((socket) => peers.push(socket.destroy())).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const library = compile('libclient.so', '-DCONNECTS');
  const engine = { exports: {} };
  process.dlopen(engine, library);
  const linking = require(compile('links.node', '-DLINKS', library));

  expect(await refusalOf(() => engine.exports.use(port))).toMatch(/add-on libclient.so.*\n.*real servers/);
  expect(await refusalOf(() => linking.use(port))).toMatch(/add-on links.node.*\n.*real servers/);
  linking.use(port);
  await once(server, 'connection');
  await once(server.close(), 'close');
  expect(peers).toHaveLength(1);
});

test('an add-on that can open files is refused only with a path', async () => {
  const { use } = require(compile('opens.node', '-DOPENS'));
  const file = path.join(folder, 'out.txt');

  expect(await refusalOf(() => use(file))).toMatch(`the add-on opens.node on the path ${file}`);
  expect(await refusalOf(() => use({ fileOut: 'out' }))).toMatch('on the path out');
  expect(await refusalOf(() => ['/users', 'a.b', 'src', '.'].map((text) => use(text)))).toBeUndefined();
  expect(fs.existsSync(file)).toBe(false);
});

test('an add-on that keeps data is refused, unless that is in memory', async () => {
  const { Worker: Database } = require(compile('stores.node', '-DSTORES'));
  const [onDisk, inMemory] = [new Database('data.db'), new Database(':memory:')];

  expect(await refusalOf(() => new Database('data.db'))).toMatch(/add-on stores.node.*\n.*':memory:'/);
  expect(await refusalOf(() => onDisk.use())).toMatch('add-on stores.node');
  expect(await refusalOf(() => inMemory.use('select 1'))).toBeUndefined();
  expect(await refusalOf(() => inMemory.use("attach 'data.db' as d"))).toMatch('add-on stores.node');
});

(isBuiltin('node:sqlite') ? test : test.skip)('node:sqlite is judged as an add-on', async () => {
  const { DatabaseSync } = require('node:sqlite');
  const file = path.join(folder, 'data.db');

  expect(await refusalOf(() => new DatabaseSync(file))).toMatch('used the add-on node:sqlite');
  expect(fs.existsSync(file)).toBe(false);
  expect(sim.client('app').run(() => new DatabaseSync(':memory:').prepare('select 1 n').get().n)).toBe(1);
});
