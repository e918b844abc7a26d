// An HTTP API queries its database through a pool of five connections.
// After https://github.com/GEOLYTIX/xyz/pull/2724

import http from 'node:http';
import { sim } from 'jest-faultline';
import { backEnd, post, retry, sleep } from './support';

const POOL_SIZE = 5;

export default backEnd(
  {
    name: 'pool leaks on error',
    description: 'A query that fails keeps its connection, until the pool has none left.',
    scripted: { seed: 1, faults: [{ kind: 'crash', at: 300, node: 'db', duration: 20_000 }] },
    symptom: /an idle pool has a connection/,
  },
  async (isSound) => {
    sim.node('db', (node) => node.handle('query', () => 'row'));

    const api = sim.node<{ free: number; queries: number }>('api', (node) => {
      const pool = (node.state = { free: POOL_SIZE, queries: 0 });
      const server = http.createServer(async (_, response) => {
        if (pool.free === 0) return void response.writeHead(503).end();
        pool.free--;
        pool.queries++;
        try {
          response.end(await node.request('db', 'query', null, { timeout: 2_000 }));
          pool.free++;
        } catch {
          if (isSound) pool.free++;
          response.writeHead(500).end();
        }
        pool.queries--;
      });
      server.listen(80);
    });

    sim.invariant(
      'an idle pool has a connection',
      () => !api.state || api.state.free + api.state.queries > 0,
    );
    await sim.client('browser').run(async () => {
      for (let i = 0; i < 4; i++) {
        await retry(() => post('http://api/search'));
        await sleep(500);
      }
    });
  },
);
