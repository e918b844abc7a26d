// A saga reserves stock for each order, and releases it if no answer comes in 10 s.
// After https://github.com/apache/servicecomb-pack/issues/346

import { sim } from 'jest-faultline';
import { backEnd, call, eventually, sleep } from './support';

const ORDERS = ['a', 'b', 'c'];

export default backEnd(
  {
    name: 'compensation overtakes its step',
    description:
      'A release that finds nothing to undo is forgotten, and the late reservation stays for good.',
    scripted: {
      seed: 1,
      faults: [{ kind: 'delayMessage', from: 'orders', to: 'stock', type: 'reserve', nth: 1, delay: 10_500 }],
    },
    symptom: /no canceled order holds stock/,
  },
  async (isSound) => {
    const reservations = new Map<string, 'held' | 'released'>();
    sim.node('stock', (node) => {
      node.handle('reserve', (order: string) => {
        if (!reservations.has(order)) reservations.set(order, 'held');
        node.state = reservations.size;
      });
      node.handle('release', (order: string) => {
        if (isSound || reservations.has(order)) reservations.set(order, 'released');
      });
    });

    const sagas = new Map<string, 'started' | 'placed' | 'canceled'>();
    sim.node('orders', async (node) => {
      for (const order of ORDERS) {
        if (!sagas.has(order)) {
          sagas.set(order, 'started');
          await node.request('stock', 'reserve', order, { timeout: 10_000 }).then(
            () => sagas.set(order, 'placed'),
            () => node.log(`No answer for order ${order}`),
          );
        }
        if (sagas.get(order) === 'started') {
          await call(node, 'stock', 'release', order);
          sagas.set(order, 'canceled');
        }
        await sleep(1_000);
      }
    });

    sim.invariant('no canceled order holds stock', () =>
      ORDERS.every((order) => sagas.get(order) !== 'canceled' || reservations.get(order) !== 'held'),
    );
    await eventually(() => ORDERS.every((order) => (sagas.get(order) ?? 'started') !== 'started'));
  },
);
