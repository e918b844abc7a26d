import { base64, eventually, Puppet, serve, useScratchRecordings } from './support';

useScratchRecordings();

const [replicas, each, batch] = process.env.LONG_TESTS ? [10, 5_000, 250] : [10, 200, 50];

test(`${replicas * each} messages from ${replicas} replicas are each delivered exactly once`, async () => {
  const server = await serve({ replicas, responseTimeout: 100_000 });
  const puppets = await Promise.all(
    Array.from({ length: replicas }, (_, i) => Puppet.listening(server, `r${i}`)),
  );
  const expected = new Map(puppets.map(({ id }) => [id, [] as string[]]));
  for (const puppet of puppets) await puppet.register();
  const sendAll = async (puppet: Puppet) => {
    for (let first = 0; first < each; first += batch) {
      const messages = Array.from({ length: batch }, (_, i) =>
        puppet.message(`r${i % replicas}`, 'n', { data: base64(i) }),
      );
      const events = messages.map(({ id }) => ({
        replica: puppet.id,
        type: 'MessageSend',
        params: { message_id: id },
      }));
      for (const { to, id } of messages) expected.get(to)!.push(id);
      // At once, so that events and messages overtake one another.
      await Promise.all([puppet.post('/events', events), puppet.post('/messages', messages)]);
    }
  };
  await server.run(async (sim) => {
    await Promise.all(puppets.map(sendAll));
    await eventually(() => puppets.every(({ received }) => received.length >= each));
    expect(sim.faults.inFlight()).toEqual([]);
  });
  for (const puppet of puppets) {
    const ids = puppet.bodies('/message').map(({ id }) => id);
    expect(ids.sort().join()).toBe(expected.get(puppet.id)!.sort().join());
  }
  expect([...expected.values()].flat()).toHaveLength(replicas * each);
});
