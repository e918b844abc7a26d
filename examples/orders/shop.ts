// An order reserves its stock, then charges its price. It repeats each step until it hears back.

import { defineMachine, faultSchedule, scenario } from 'jest-faultline';

const RETRY_AFTER = 500;
const ORDER = { id: 'order-1', price: 30 };

const reserve = (state, _, { send }) => {
  send('stock', 'reserve', ORDER, { processingTime: 20 });
  return { status: 'reserving' };
};

const charge = (state, _, { send }) => {
  send('payment', 'charge', ORDER, { processingTime: 100 });
  return { status: 'charging' };
};

const order = defineMachine({
  initialState: { status: 'new' },
  transitions: [
    { event: 'place', from: 'new', to: 'reserving', action: reserve },
    { event: 'retry', from: 'reserving', after: RETRY_AFTER, action: reserve },
    { event: 'reserved', from: 'reserving', to: 'charging', action: charge },
    { event: 'retry', from: 'charging', after: RETRY_AFTER, action: charge },
    { event: 'charged', from: 'charging', to: 'paid', action: () => ({ status: 'paid' }) },
  ],
});

const stock = defineMachine({
  initialState: { status: 'open', reserved: [] as string[] },
  transitions: [
    {
      event: 'reserve',
      from: 'open',
      action(state, { id }, { send }) {
        send('order', 'reserved');
        return state.reserved.includes(id) ? state : { ...state, reserved: [...state.reserved, id] };
      },
    },
  ],
});

/** Unless it `remembersOrders`, it takes a retry for a new charge. */
const payment = (remembersOrders: boolean) =>
  defineMachine({
    initialState: { status: 'open', charged: [] as string[], takings: 0 },
    transitions: [
      {
        event: 'charge',
        from: 'open',
        action(state, { id, price }, { send }) {
          send('order', 'charged');
          if (remembersOrders && state.charged.includes(id)) return state;
          return { ...state, charged: [...state.charged, id], takings: state.takings + price };
        },
      },
    ],
  });

// This network never doubles a message, so a second charge can only come from a retry.
const UNRELIABLE = faultSchedule({ kinds: ['crash', 'pause', 'partition', 'loss', 'delay'] });

export const shop = ({ remembersOrders, faults = UNRELIABLE }) =>
  scenario({ faults, runs: 1_000 }, async (sim) => {
    // A retry may bring a second answer, after the order has moved on.
    const orders = sim.service('order', order, { ignoreUnexpected: true });
    const payments = sim.service('payment', payment(remembersOrders));
    sim.service('stock', stock);

    sim.invariant('nobody pays twice', () => payments.state.takings <= ORDER.price);
    await orders.sendEvent('place');
    await expect(orders).toReachStateEventually('paid', { within: 5_000 });
    expect(payments.state.takings).toBe(ORDER.price);
  });
