// A look-aside cache in front of a store that replicates along a chain.
//
// A miss asks the tail for the value. A write that lands meanwhile makes that answer stale, so an invalidation
// takes back the miss's lease. The planted bug: the cache remembers that a lease is out, but not which. To show,
// it needs all of these orders:
//   1. the first miss reads the tail before the write gets there;
//   2. its answer is slower than the write, the invalidation, the acknowledgement and a second miss;
//   3. but faster than the answer to that second miss.

import { type Node, scenario, type ScenarioOptions } from 'jest-faultline';

function startStore(node: Node, next: string | undefined) {
  let value = 'old';
  node.on<string>('write', (written) => {
    value = written;
    if (next) node.send(next, 'write', written);
    else node.send('cache', 'invalidate');
  });
  node.on<number>('read', (lease, from) => node.send(from, 'fill', { lease, value }));
}

function startCache(node: Node, isFixed: boolean) {
  let cached: string | undefined;
  let leases = 0;
  let openLease: number | undefined;
  const waiting: string[] = [];
  const miss = () => node.send('tail', 'read', (openLease = ++leases));

  node.on('get', (_, client) => {
    if (cached !== undefined) return node.send(client, 'value', cached);
    waiting.push(client);
    if (openLease === undefined) miss();
  });
  node.on('invalidate', () => {
    cached = openLease = undefined;
    node.send('writer', 'written');
  });
  node.on<{ lease: number; value: string }>('fill', ({ lease, value }) => {
    if (isFixed ? lease !== openLease : openLease === undefined) return;
    cached = value;
    openLease = undefined;
    for (const client of waiting.splice(0)) node.send(client, 'value', value);
  });
}

/** One client reads while another writes, and then must read its own write. */
export function readYourWrite(options: ScenarioOptions, { stores = 3, isFixed = false } = {}) {
  const middle = Array.from({ length: stores - 2 }, (_, i) => `middle ${i + 1}`);
  const chain = ['head', ...middle, 'tail'];
  return scenario(options, (sim) => {
    chain.forEach((name, i) => sim.node(name, (node) => startStore(node, chain[i + 1])));
    sim.node('cache', (node) => startCache(node, isFixed));
    sim.client('reader', (node) => node.send('cache', 'get'));
    const writer = sim.client('writer', (node) => {
      node.send('head', 'write', 'new');
      node.on('written', () => node.send('cache', 'get'));
      node.on('value', (value) => (node.state = value));
    });
    sim.invariant('the writer reads its own write', () => writer.state !== 'old');
    return sim.until(() => writer.state !== undefined);
  });
}
