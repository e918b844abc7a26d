const { createHook } = require('node:async_hooks');
const fs = require('node:fs');
const { scenario } = require('jest-faultline');

test('a run begins once a read that began outside it has ended', async () => {
  let isRead = false;
  fs.readFile(__filename, () => (isRead = true));

  expect((await scenario({}, () => expect(isRead).toBe(true)).run({ seed: 1 })).error).toBeUndefined();
});

test("a run doesn't wait for the file calls of an earlier run", async () => {
  // Held, so that no garbage collection ends the wait.
  const held = [];
  const stat = scenario({}, async (sim) => {
    sim.volume('/data');
    await sim.client('a').run(() => new Promise((done) => fs.stat('/data', done)));
  });
  await stat.run({ seed: 1 });
  held.push(...process._getActiveRequests());
  let realTimers = 0;
  const hook = createHook({ init: (_, type) => void (type === 'Timeout' && realTimers++) }).enable();

  const { error } = await stat.run({ seed: 1 });

  hook.disable();
  held.length = 0;
  expect(error).toBeUndefined();
  // A wait polls, with a timer each time.
  expect(realTimers).toBeLessThan(500);
});
