// As in client-scripts.js, for MongoDB.

const { codeOf } = require('./support');

module.exports = {
  async 'an index is built and refuses a duplicate, and cursors and pipelines give all'(connect) {
    const users = connect().db().collection('users');
    await users.insertMany(Array.from({ length: 300 }, (_, n) => ({ _id: n, n, text: 'x'.repeat(9_000) })));
    await users.createIndex({ n: 1 }, { unique: true });
    const groups = [{ $group: { _id: { $mod: ['$n', 3] }, sum: { $sum: '$n' } } }, { $sort: { _id: 1 } }];
    const draws = await users.aggregate([{ $group: { _id: { $rand: {} } } }]).toArray();
    return [
      await codeOf(users.insertOne({ n: 1 })),
      (await users.find().toArray()).length,
      await users.aggregate(groups).toArray(),
      draws.length,
    ];
  },

  async 'a transaction keeps its snapshot, conflicts with another, and holds a plain write up'(connect) {
    const client = connect();
    const stock = client.db().collection('stock');
    await stock.insertOne({ _id: 1, n: 0 });
    const [a, b] = [client.startSession(), client.startSession()];
    for (const session of [a, b]) session.startTransaction();
    const add = (options) => stock.updateOne({ _id: 1 }, { $inc: { n: 1 } }, options);
    await stock.findOne({}, { session: b });
    await add({ session: a });
    const blocked = await codeOf(add({ maxTimeMS: 100 }));
    await a.commitTransaction();
    const old = await stock.findOne({}, { session: b });
    const { codeName, errorLabels } = await add({ session: b }).catch((error) => error);
    return [blocked, old, codeName, errorLabels, await codeOf(b.commitTransaction()), await stock.findOne()];
  },

  async 'a change stream waits for writes, and resumes'(connect) {
    const orders = await connect().db().createCollection('orders');
    const stream = orders.watch();
    await stream.tryNext();
    const first = stream.next();
    await orders.insertOne({ _id: 1 });
    await orders.deleteOne({ _id: 1 });
    const { _id: resumeAfter, fullDocument } = await first;
    return [fullDocument, (await orders.watch([], { resumeAfter }).next()).operationType];
  },

  async 'JavaScript runs on the server, and is stopped by maxTimeMS'(connect) {
    const notes = connect().db().collection('notes');
    await notes.insertOne({ _id: 1 });
    return [
      await notes.find({ $where: 'this._id === 1' }).toArray(),
      await codeOf(notes.findOne({ $where: 'sleep(60000) || true' }, { maxTimeMS: 200 })),
    ];
  },
};
