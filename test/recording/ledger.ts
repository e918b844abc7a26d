// A small system that fails after one fault of each kind. fixtures/recording-v1 is a recording of it.

import { fc, type Fault, type Node, scenario } from 'jest-faultline';

const FAULTS: Fault[] = [
  { kind: 'dropMessage', from: 'bank', to: 'east', type: 'credit', nth: 1 },
  { kind: 'duplicateMessage', from: 'bank', to: 'west', type: 'credit', nth: 2, delay: 3 },
  { kind: 'crash', at: 35, node: 'east', duration: 10 },
  { kind: 'pause', at: 52, node: 'west', duration: 8 },
  { kind: 'partition', at: 58, groups: [['bank', 'west'], ['east']], duration: 10 },
];

function startBranch(node: Node<{ status: string; total: bigint }>) {
  node.state = { status: 'open', total: 0n };
  node.on<{ amount: bigint }>('credit', ({ amount }) => {
    node.state = { status: 'busy', total: node.state.total + amount };
    node.log('credited', amount);
  });
}

const input = fc.constant({ amount: 5n, tags: new Set(['new']), memo: Buffer.from('hi') });

export const ledger = scenario({ input, latency: 4 }, async (sim, { amount }) => {
  const bank = sim.node('bank', () => {});
  const [east, west] = ['east', 'west'].map((name) => sim.node(name, startBranch));
  for (const fault of FAULTS) sim.faults.add(fault);
  for (let n = 1; n <= 4; n++) {
    await sim.clock.advance(n === 1 ? 10 : n === 4 ? 10 : 20);
    bank.broadcast('credit', { n, amount });
  }
  await sim.clock.advance(20);
  sim.invariant('equal totals', () => east.state.total === west.state.total);
});
