'use strict';

// The work itself, shared by each contender and its baseline.

/** `tasks` async tasks sleep 1–100 ms in a loop, `total` times in all. */
exports.sleepers = async (total, tasks = 100, set = (callback, delay) => setTimeout(callback, delay)) => {
  let started = 0;
  let fired = 0;
  const task = async (state) => {
    while (started++ < total) {
      state = (state * 48_271) % 2_147_483_647;
      await new Promise((resolve) => set(resolve, 1 + (state % 100)));
      fired++;
    }
  };
  await Promise.all(Array.from({ length: tasks }, (_, i) => task(i + 1)));
  return fired;
};

/** `pending` timers, each of which sets the next for 1–100 ms later, `total` in all. */
exports.rearming = (total, pending) =>
  new Promise((resolve) => {
    let state = 1;
    let fired = 0;
    const arm = () => setTimeout(fire, 1 + ((state = (state * 48_271) % 2_147_483_647) % 100));
    const fire = () => (++fired >= total ? resolve(total) : arm());
    for (let i = 0; i < pending; i++) arm();
  });

/** 100 small messages go round a ring, `total` deliveries in all. `connect` returns a node's way to send. */
exports.ring = (size, total, connect) =>
  new Promise((resolve) => {
    let delivered = 0;
    const senders = Array.from({ length: size }, (_, i) => {
      const next = `n${(i + 1) % size}`;
      const send = connect(`n${i}`, (message) => {
        if (++delivered === total) resolve(delivered);
        if (delivered <= total - 100) send(next, { id: message.id, hops: message.hops + 1, body: 'token' });
      });
      return (message) => send(next, message);
    });
    for (let id = 0; id < 100; id++) senders[id % size]({ id, hops: 0, body: 'token' });
  });
