// A service makes ids from the second on its clock and a count within that second.
// After https://github.com/ppn-systems/nalix/issues/310

import { sim } from 'jest-faultline';
import { backEnd, call, sleep } from './support';

export default backEnd(
  {
    name: 'ids repeat when the clock steps back',
    description: 'The count starts over whenever the second changes, even to one that was used before.',
    scripted: {
      seed: 1,
      faults: [{ kind: 'clockSkew', at: 2_200, node: 'ids', offset: -2_000, duration: 5_000 }],
    },
    symptom: /was issued twice/,
  },
  async (isSound) => {
    let last = { second: 0, count: 0 };
    sim.node('ids', (node) => {
      node.handle('next', () => {
        const now = Math.floor(Date.now() / 1_000);
        const second = isSound ? Math.max(now, last.second) : now;
        node.state = last = { second, count: second === last.second ? last.count + 1 : 0 };
        return `${last.second}-${last.count}`;
      });
    });

    const checkout = sim.client('checkout');
    await checkout.run(async () => {
      const issued = new Set<string>();
      for (let i = 0; i < 12; i++) {
        const id = await call<string>(checkout, 'ids', 'next');
        if (issued.has(id)) throw new Error(`The id ${id} was issued twice`);
        issued.add(id);
        await sleep(400);
      }
    });
  },
);
