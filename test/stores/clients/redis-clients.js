// Each function connects with one client library, and gives a function that adds a note and returns all notes.

// Loaded outside any run: it reads and closes a file as it loads, which would be an event of the first run only.
const { Queue, QueueEvents, Worker } = require('bullmq');

const ignore = () => undefined;
const PUSH = "return redis.call('RPUSH', KEYS[1], ARGV[1])";
const asRows = (texts) => texts.map((text) => ({ text }));

exports.ioredis = (url) => {
  const Redis = jest.requireActual('ioredis');
  const client = new Redis(url).on('error', ignore);
  client.defineCommand('push', { numberOfKeys: 1, lua: PUSH });
  return async (text) => {
    await client.push(`inbox:${text}`, text);
    await client.blmove(`inbox:${text}`, 'notes', 'LEFT', 'RIGHT', 1);
    const [, [, notes]] = await client.multi().expire('notes', 60).lrange('notes', 0, -1).exec();
    return asRows(notes);
  };
};

exports['node-redis'] = (url) => {
  const client = jest.requireActual('redis').createClient({ url }).on('error', ignore);
  return async (text) => {
    if (!client.isOpen) await client.connect();
    await client.eval(PUSH, { keys: [`inbox:${text}`], arguments: [text] });
    await client.blMove(`inbox:${text}`, 'notes', 'LEFT', 'RIGHT', 1);
    const [, notes] = await client.multi().expire('notes', 60).lRange('notes', 0, -1).exec();
    return asRows(notes);
  };
};

exports.BullMQ = (url) => {
  const options = { connection: { url } };
  const notes = [];
  const take = async ({ attemptsMade, data }) => {
    if (attemptsMade === 0) throw new Error('The first attempt fails.');
    notes.push(data);
    return notes;
  };
  new Worker('notes', take, options).on('error', ignore);
  const [queue, events] = [Queue, QueueEvents].map((Class) =>
    new Class('notes', options).on('error', ignore),
  );
  return async (text) => {
    const job = await queue.add('note', { text }, { delay: 100, attempts: 2, backoff: 100 });
    return job.waitUntilFinished(events);
  };
};
