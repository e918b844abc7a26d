const net = require('node:net');
const { scenario } = require('jest-faultline');
const { MongoClient } = require('mongodb');

// It remembers whether it runs in Docker, in a variable that also has a setter.
test('the MongoDB driver, imported by the test file, greets in the first run as in later ones', async () => {
  const greeting = scenario({}, async (sim) => {
    sim.node('db', () => void net.createServer((socket) => socket.end()).listen(27017));
    const connect = () => MongoClient.connect('mongodb://db', { serverSelectionTimeoutMS: 100 });
    await expect(sim.client('app').run(connect)).rejects.toMatchObject({ name: 'MongoServerSelectionError' });
  });
  await expect(greeting).toBeDeterministic({ runs: 1, seed: 1 });
});
