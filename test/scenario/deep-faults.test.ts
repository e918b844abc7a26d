// Bugs that take several faults, each in the right place. A mark shows that the search got there.

import { faultSchedule, type FaultScheduleOptions, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

const SEEDS = process.env.LONG_TESTS ? [1, 2, 3, 4, 5] : [1];
const RUNS = 300;

/** The search must make `body` call `mark`. It is cut short then, so that nothing is shrunk. */
async function expectToReach(options: FaultScheduleOptions, body: (mark: () => void) => Promise<void>) {
  for (const seed of SEEDS) {
    let isReached = false;
    const subject = scenario({ faults: faultSchedule(options) }, () =>
      isReached ? undefined : body(() => (isReached = true)),
    );
    await subject.check({ seed, runs: RUNS });
    expect({ seed, isReached }).toEqual({ seed, isReached: true });
  }
}

test('a body is cut before its first byte, and the retry fails too', () =>
  expectToReach({}, async (mark) => {
    sim.node('files', (node) => {
      node
        .require('node:http')
        .createServer((_, response) => response.end('x'.repeat(500)))
        .listen(80);
    });
    const client = sim.client('client');
    const download = () =>
      new Promise<string>((resolve) => {
        const options = { host: 'files', agent: false, signal: AbortSignal.timeout(500) };
        const request = client.require('node:http').get(options, (response) => {
          let bytes = 0;
          response.on('data', (chunk) => (bytes += chunk.length)).on('error', () => {});
          response.on('close', () => resolve(response.complete ? 'whole' : `${bytes} bytes`));
        });
        request.on('error', () => setImmediate(resolve, 'no answer'));
      });
    if ((await client.run(download)) === '0 bytes' && (await client.run(download)) !== 'whole') mark();
  }));

test('a connection is lost three times, each after a full recovery', () =>
  expectToReach({}, async (mark) => {
    sim.node('feed', (node) => {
      const serve = (socket) => socket.on('error', () => {}).write('welcome');
      node.require('node:net').createServer(serve).listen(9_000);
    });
    sim.client('app', (node) => {
      let losses = 0;
      const connect = () => {
        let welcomedAt = Infinity;
        const socket = node.require('node:net').connect(9_000, 'feed');
        socket.on('data', () => (welcomedAt = sim.clock.now())).on('error', () => {});
        socket.on('close', () => {
          if (sim.clock.now() - welcomedAt > 100 && ++losses === 3) mark();
          setTimeout(connect, 50);
        });
      };
      connect();
    });
    await sleep(3_000);
  }));

test('two nodes each get a write to only one replica, and not to the same', () =>
  expectToReach({}, async (mark) => {
    const replicas = ['a', 'b', 'c'];
    const holders = { x: new Set<string>(), y: new Set<string>() };
    for (const name of replicas)
      sim.node(name, (node) => node.on('put', (_, from) => holders[from].add(name)));
    for (const name of ['x', 'y']) {
      const writer = sim.client(name);
      await writer.run(() => replicas.forEach((replica) => writer.send(replica, 'put')));
      await sleep(200);
    }
    if (holders.x.size === 1 && holders.y.size === 1 && new Set([...holders.x, ...holders.y]).size === 2)
      mark();
  }));

test('a node is restarted between a lost answer and the retry', () =>
  expectToReach({}, async (mark) => {
    const served = new Set<number>();
    sim.node('server', (node) => {
      const remembered = new Set<number>();
      node.handle('pay', (id: number) => {
        if (served.has(id) && !remembered.has(id)) mark();
        for (const ids of [served, remembered]) ids.add(id);
      });
    });
    const client = sim.client('client');
    const pay = (id: number) => client.request('server', 'pay', id, { timeout: 200 }).catch(() => pay(id));
    for (const id of [1, 2, 3]) await pay(id);
  }));

test('three leaders in turn are cut off as they take over', () =>
  expectToReach({ duration: 3_000 }, async (mark) => {
    const names = ['a', 'b', 'c'];
    const unheard = new Set<number>();
    for (const [rank, name] of names.entries())
      sim.node(name, (node) => {
        let [term, heardAt] = [0, sim.clock.now()];
        node.state = { role: 'follower' };
        node.on('beat', (theirs: number) => {
          if (theirs < term) return;
          unheard.delete(theirs);
          [term, heardAt, node.state] = [theirs, sim.clock.now(), { role: 'follower' }];
        });
        setInterval(() => {
          if (sim.clock.now() - heardAt > 200 * (rank + 1) && node.state['role'] === 'follower') {
            unheard.add((term = sim.clock.now()));
            node.state = { role: 'leader' };
          }
          if (node.state['role'] === 'leader') node.broadcast('beat', term);
        }, 100);
      });
    await sleep(1_000);
    if (unheard.size >= 3) mark();
  }));

test('one node is away for long and later restarts, while its registry never does', () =>
  expectToReach({}, async (mark) => {
    let registryBoots = 0;
    sim.node('registry', (node) => {
      const isFirstBoot = ++registryBoots === 1;
      const members = new Map<string, { boot: number; heardAt: number; wasAway: boolean }>();
      node.on('alive', (boot: number, name) => {
        const [known, now] = [members.get(name), sim.clock.now()];
        if (isFirstBoot && known?.wasAway && known.boot !== boot) mark();
        members.set(name, { boot, heardAt: now, wasAway: known?.wasAway || now - known?.heardAt > 3_000 });
      });
    });
    for (const name of ['a', 'b'])
      sim.node(
        name,
        (node) => void setInterval(node.send.bind(node), 1_000, 'registry', 'alive', Math.random()),
      );
    await sleep(20_000);
  }));
