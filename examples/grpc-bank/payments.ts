import { faultSchedule, scenario } from 'jest-faultline';
import { serve } from './bank';
import { connect } from './client';
import type { Charge } from './protocol';

const ORDERS = ['o1', 'o2'];

export const paymentsWith = (chargeFor: (order: string) => Charge) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const ledger: Charge[] = [];
    sim.node('bank', () => serve(ledger));
    const shop = sim.client('shop');
    const charge = shop.run(connect);

    // A call may fail, and then the shop can't know. It must never be charged twice.
    for (const order of ORDERS) await shop.run(() => charge(chargeFor(order)).catch(() => {}));

    const charged = ledger.map(({ order }) => order);
    expect(charged).toEqual([...new Set(charged)]);
  });
