// The store under test: servers, a few busy clients, generated faults, and what must hold.

import { faultSchedule, fc, models, type Node, recordHistory, scenario } from 'jest-faultline';
import { Client, sleep } from './client';
import { Replica, type Status } from './replica';
import type { Operation } from './store';

const SERVERS = ['a', 'b', 'c', 'd', 'e'];
const CLIENTS = ['c1', 'c2', 'c3'];

function randomOperation(value: string): Operation {
  const key = Math.random() < 0.7 ? 'x' : 'y';
  const dice = Math.random();
  return dice < 0.5 ? { op: 'get', key } : { op: dice < 0.9 ? 'append' : 'put', key, value };
}

function atMostOneLeaderPerTerm(servers: Node<Status>[]) {
  const leaders = new Map<number, string>();
  return () => {
    for (const { name, state } of servers) {
      if (state?.role !== 'leader') continue;
      const earlier = leaders.get(state.term) ?? name;
      if (earlier !== name) throw new Error(`${earlier} and ${name} both lead term ${state.term}`);
      leaders.set(state.term, name);
    }
  };
}

/**
 * Clients call, and faults of every kind strike, for `duration` virtual milliseconds.
 * `raftCluster({ sizes: [5], duration: 10_000 })` is five servers for ten seconds.
 */
export function raftCluster({ Server = Replica, sizes = [3, 5], duration = 2_000 } = {}) {
  // A short run fills a batch only if batches can be tiny.
  const input = fc.record({ size: fc.constantFrom(...sizes), maxBatch: fc.constantFrom(64, 2, 1) });
  const options = { faults: faultSchedule({ duration }), input, latency: [1, 20] as const };

  return scenario(options, async (sim, { size, maxBatch }) => {
    const names = SERVERS.slice(0, size);
    const servers = names.map((name) =>
      sim.node<Status>(name, (node) => new Server(node, { names, maxBatch }).start()),
    );
    sim.invariant('one leader a term', atMostOneLeaderPerTerm(servers));

    const history = recordHistory();
    let busyClients = CLIENTS.length;
    for (const name of CLIENTS) {
      sim.client(name, async (node) => {
        const client = new Client(node, names);
        for (let n = 1; sim.clock.now() < duration; n++) {
          const operation = randomOperation(`${name}.${n} `);
          await history.record(name, operation, () => client.call(operation));
          await sleep(Math.random() * 400);
        }
        busyClients--;
      });
    }

    await sim.clock.advance(duration);
    await sim.until(() => busyClients === 0, { within: 5_000 });
    await expect(sim).toAgreeOnOrder({ within: 5_000 });
    await expect(history).toBeLinearizable(models.keyValue());
    const hasCaughtUp = ({ state }: Node<Status>) => state.commitIndex === servers[0].state.commitIndex;
    await sim.until(() => servers.every(({ state }) => state) && servers.every(hasCaughtUp), {
      within: 5_000,
    });
  });
}
