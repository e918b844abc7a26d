// As in postgres-clients.js.

const ONLY_TEXT = { _id: 0, text: 1 };

exports.mongodb = (url) => {
  const client = new (jest.requireActual('mongodb').MongoClient)(url);
  const notes = client.db().collection('notes');
  return async (text) => {
    await client.withSession(async (session) => {
      await session.withTransaction(() => notes.insertOne({ text }, { session }));
      session.startTransaction();
      await notes.insertOne({ text }, { session });
      await session.abortTransaction();
    });
    return notes.find().project(ONLY_TEXT).toArray();
  };
};

exports.mongoose = (url) => {
  const { createConnection, Schema } = jest.requireActual('mongoose');
  let connection;
  return async (text) => {
    // mongoose doesn't try again if its first connection fails.
    connection ??= await createConnection(url)
      .on('error', () => undefined)
      .asPromise();
    const Note = connection.models.Note ?? connection.model('Note', new Schema({ text: String }));
    await connection.transaction((session) => Note.create([{ text }], { session }));
    await connection.transaction((session) =>
      Note.create([{ text }], { session }).then(() => session.abortTransaction()),
    );
    return Note.find().select(ONLY_TEXT).lean();
  };
};
