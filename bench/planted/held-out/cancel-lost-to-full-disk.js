'use strict';

// A cancel with nothing to undo is saved only if the disk allows, and the hold arrives after it.
// The twin reports the error.

const { ask, askOnce, sleep, stored } = require('../support');

const faults = [
  { kind: 'delayMessage', from: 'trips', to: 'hotel', type: 'hold', nth: 1, delay: 900 },
  { kind: 'diskFull', node: 'hotel', at: 150, duration: 200 },
];

async function run(sim, mended) {
  sim.node('hotel', (node) => {
    const rooms = stored(node, {});
    node.handle('hold', (trip) => rooms.update((holds) => (holds[trip] ??= 'held') === 'held'));
    node.handle('cancel', (trip) => {
      const isKnown = trip in rooms.get();
      try {
        rooms.update((holds) => (holds[trip] = 'cancelled'));
      } catch (error) {
        if (mended || isKnown) throw error;
      }
      return true;
    });
    node.handle('held', () =>
      Object.entries(rooms.get())
        .filter(([, status]) => status === 'held')
        .map(([trip]) => trip),
    );
  });

  const trips = sim.client('trips');
  const booked = [];
  async function book(trip) {
    if (await askOnce(trips, 'hotel', 'hold', trip).catch(() => false)) return void booked.push(trip);
    await ask(trips, 'hotel', 'cancel', trip);
  }
  for (const trip of ['oslo', 'rome', 'lima', 'pune']) {
    await trips.run(() => book(trip));
    await sleep(300);
  }
  await sim.withoutFaults(async () => {
    await sleep(1000);
    expect(await trips.run(() => ask(trips, 'hotel', 'held'))).toEqual(booked);
  });
}

module.exports = { faults, run };
