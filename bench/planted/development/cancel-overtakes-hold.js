'use strict';

// A saga cancels a hold that timed out, but the hold arrives after its cancellation and stays for good.
// The twin remembers cancellations.

const { ask, retry, sleep } = require('../support');

const faults = [{ kind: 'delayMessage', from: 'trips', to: 'hotel', type: 'hold', nth: 2, delay: 3000 }];

async function run(sim, mended) {
  const suppliers = { airline: {}, hotel: {} }; // Durable.
  const trips = {}; // Durable.
  for (const [name, holds] of Object.entries(suppliers)) {
    sim.node(name, (node) => {
      node.handle('hold', (id) => (holds[id] ??= 'held'));
      node.handle('cancel', (id) => {
        if (mended || holds[id]) holds[id] = 'cancelled';
      });
    });
  }
  sim.node('trips', (node) => {
    const call = (name, type, id) => node.request(name, type, id, { timeout: 2000 });
    async function undo(id) {
      for (const name of Object.keys(suppliers)) await retry(() => call(name, 'cancel', id));
      trips[id] = 'failed';
    }
    async function book(id) {
      trips[id] = 'pending';
      try {
        for (const name of Object.keys(suppliers)) await call(name, 'hold', id);
        trips[id] = 'booked';
      } catch {
        await undo(id);
      }
    }
    for (const id of Object.keys(trips)) if (trips[id] === 'pending') void undo(id);
    node.handle('book', (id) => void (trips[id] || book(id)));
  });

  const user = sim.client('user');
  for (const id of ['rome', 'oslo', 'lima', 'kyiv', 'baku']) {
    await user.run(() => ask(user, 'trips', 'book', id));
    await sleep(1000);
  }
  await sim.until(() => !Object.values(trips).includes('pending'));
  await sim.withoutFaults(() => sleep(5000));
  const having = (table, status) =>
    Object.keys(table)
      .filter((id) => table[id] === status)
      .sort();
  for (const holds of Object.values(suppliers))
    expect(having(holds, 'held')).toEqual(having(trips, 'booked'));
}

module.exports = { faults, run };
