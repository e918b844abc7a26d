const net = require('node:net');
const { scenario } = require('jest-faultline');
const { MongoClient, ObjectId } = require('mongodb');

// It remembers whether it runs in Docker, in a variable that also has a setter.
test('the MongoDB driver, imported by the test file, greets in the first run as in later ones', async () => {
  const greeting = scenario({}, async (sim) => {
    sim.node('db', () => void net.createServer((socket) => socket.end()).listen(27017));
    const connect = () => MongoClient.connect('mongodb://db', { serverSelectionTimeoutMS: 100 });
    await expect(sim.client('app').run(connect)).rejects.toMatchObject({ name: 'MongoServerSelectionError' });
  });
  await expect(greeting).toBeDeterministic({ runs: 1, seed: 1 });
});

test("a run's ObjectIds come from its seed alone, and differ between nodes", async () => {
  const seen = [];
  const making = scenario({}, async (sim) => {
    const make = () => [String(new ObjectId()), String(new ObjectId())];
    seen.push(['a', 'b'].flatMap((name) => sim.client(name).run(make)));
  });
  await making.run({ seed: 1 });
  // As in another process.
  ObjectId.index += 1_000;
  await making.run({ seed: 1 });
  expect(seen[1]).toEqual(seen[0]);
  expect(new Set(seen[0]).size).toBe(4);
});
