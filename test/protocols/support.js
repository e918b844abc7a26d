const { once } = require('node:events');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { labelsFor } = require('../../dist/protocols');
const { told } = require('../story/support');
const traffic = require('./fixtures/traffic.json');

/** The writes of a captured session, in order. */
function writesOf(session) {
  return traffic[session].map((line) => {
    const [connection, direction, data] = line.split(' ');
    return { connection: Number(connection), direction, bytes: Buffer.from(data, 'base64') };
  });
}

/** The writes of each of its connections. */
function connectionsOf(session) {
  const connections = [];
  for (const write of writesOf(session)) (connections[write.connection] ??= []).push(write);
  return connections;
}

const streamOf = (writes, wanted) =>
  Buffer.concat(writes.filter(({ direction }) => direction === wanted).map(({ bytes }) => bytes));

/** What both ends of a connection name its messages, if no write is longer than `size`. */
function messagesOf(protocol, writes, size = Infinity) {
  const ends = { up: labelsFor(false, protocol), down: labelsFor(true, protocol) };
  const messages = [];
  for (const { direction, bytes } of writes)
    for (let at = 0; at < bytes.length; at += size)
      for (const part of ends[direction].split(bytes.subarray(at, at + size))) {
        ends[direction === 'up' ? 'down' : 'up'].saw(part.type, part.bytes);
        messages.push({ direction, ...part });
      }
  return messages;
}

/** The names in one direction, each once for as long as it repeats. */
const namesOf = (messages, wanted) =>
  messages
    .filter(({ direction }) => direction === wanted)
    .map(({ type }) => type)
    .filter((type, at, all) => type !== all[at - 1]);

/** Sends the writes from node to node, and tells the story of the recording. */
async function storyOf(writes) {
  const story = await told(async (sim) => {
    sim.configure({ latency: 1 });
    const ends = { up: [], down: [] };
    const db = sim.node('db', () => {
      net.createServer((socket) => ends.down.push(socket.resume())).listen(1);
    });
    const app = sim.client('app');
    for (const { connection, direction, bytes } of writes) {
      while (!ends.up[connection])
        await app.run(() => once((ends.up[ends.up.length] = net.connect(1, 'db').resume()), 'connect'));
      await sleep(5);
      await (direction === 'up' ? app : db).run(() => void ends[direction][connection].write(bytes));
    }
    await sleep(5);
  });
  expect(story.result.error).toBeUndefined();
  const { exchanges, transactions, recording } = story;
  return {
    ...story,
    work: exchanges
      .filter(({ isSetup, isHeartbeat }) => !isSetup && !isHeartbeat)
      .map(({ request, outcome }) => `${request} => ${outcome}`),
    outcomes: transactions.map(
      (each) => `${each.exchanges.map((id) => exchanges[id].name).join(', ')}: ${each.outcome}`,
    ),
    recorded: Buffer.concat(
      recording.events
        .filter(
          ({ kind, payload }) =>
            kind === 'send' && (typeof payload === 'string' || ArrayBuffer.isView(payload)),
        )
        .map(({ payload }) => Buffer.from(payload)),
    ),
  };
}

module.exports = {
  connectionsOf,
  messagesOf,
  namesOf,
  sessions: Object.keys(traffic),
  storyOf,
  streamOf,
  writesOf,
};
