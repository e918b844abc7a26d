import { faultSchedule, scenario } from 'jest-faultline';
import { createApp } from './app';
import { Database } from './database';

const ORDERS = ['o1', 'o2'];

export const checkoutWith = (pay: (order: string, cents: number) => Promise<unknown>) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const database = new Database();
    sim.node('api', () => createApp(database).listen(3000));
    const shop = sim.client('shop');

    for (const order of ORDERS) await shop.run(() => pay(order, 1_999));

    expect(database.charges.map(({ order }) => order)).toEqual(ORDERS);
  });
