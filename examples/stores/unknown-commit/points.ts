import type { ClientSession, Db, MongoClient } from 'mongodb';
import { retry } from '../retry';

type Work = (db: Db, session: ClientSession, order: string) => Promise<void>;

export const award: Work = async (db, session, order) => {
  await db.collection('awards').insertOne({ order }, { session });
  await db.collection('members').updateOne({ name: 'ada' }, { $inc: { points: 10 } }, { session });
};

/** The transaction first looks whether an earlier attempt was committed. */
export const awardOnce: Work = async (db, session, order) => {
  if (!(await db.collection('awards').findOne({ order }, { session }))) await award(db, session, order);
};

/** Begins anew after any error, also after an UnknownTransactionCommitResult, which may have been committed. */
export function transact(client: MongoClient, work: Work, order: string): Promise<void> {
  return retry(() =>
    client.withSession(async (session) => {
      session.startTransaction();
      await work(client.db(), session, order);
      await session.commitTransaction();
    }),
  );
}
