const { scenario, sim } = require('jest-faultline');

test('an immediate set for a message goes before a timer of the same instant', async () => {
  const order = [];
  sim.configure({ latency: 5 });
  sim.node('b', (node) => {
    node.on('ping', () => setImmediate(() => order.push('immediate')));
    setTimeout(() => setTimeout(() => order.push('timer'), 4), 1);
  });
  sim.node('a', (node) => node.send('b', 'ping'));
  await sim.clock.advance(5);

  expect(order).toEqual(['immediate', 'timer']);
});

test('after a pause: timers in order, then messages, then immediates', async () => {
  const order = [];
  sim.node('b', (node) => {
    node.on('ping', () => order.push('message'));
    setTimeout(() => order.push('due at the end'), 100);
    setTimeout(() => order.push('overdue') && setImmediate(() => order.push('immediate')), 50);
  });
  sim.faults.pause('b', { duration: 100 });
  sim.node('a', (node) => node.send('b', 'ping'));
  await sim.clock.advance(100);

  expect(order).toEqual(['overdue', 'due at the end', 'message', 'immediate']);
});

test('a broadcast stays within its node, and a crash drops what was posted', async () => {
  const heard = [];
  const listen = (node) =>
    void (new BroadcastChannel('news').onmessage = ({ data }) => heard.push(node.name + data));
  const [a, b] = ['a', 'b'].map((name) => sim.node(name, listen));
  void b.run(() => new BroadcastChannel('news').postMessage(1));
  void a.run(() => new BroadcastChannel('news').postMessage(2));
  sim.faults.crash('a');
  await sim.clock.advance(1);

  expect(heard).toEqual(['b1']);
});

test('a channel that a scheduler made when it loaded serves each run', async () => {
  const { port1, port2 } = new MessageChannel();
  const jobs = [];
  port1.onmessage = () => jobs.shift()();
  const schedule = () => new Promise((resolve) => jobs.push(resolve) && port2.postMessage(null));
  const subject = scenario({}, (sim) => sim.node('a', () => {}).run(schedule));
  const results = [await subject.run({ seed: 1 }), await subject.run({ seed: 1 })];
  port1.close();

  expect(results.map(({ error }) => error)).toEqual([undefined, undefined]);
  expect(results[0].events).toContainEqual(expect.objectContaining({ node: 'a', type: 'postMessage' }));
});

test.each([-5, NaN, 0])('an interval whose _repeat is set to %p moves the clock forwards', async (repeat) => {
  const times = [];
  sim.node('a', () => (setInterval(() => times.push(sim.clock.now()), 10)._repeat = repeat));
  await sim.clock.advance(12);

  expect(times).toEqual([10, 11, 12]);
});
