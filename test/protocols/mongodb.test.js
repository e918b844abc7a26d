const { serialize } = require('bson');
const { connectionsOf, messagesOf, namesOf, storyOf, writesOf } = require('./support');

const integers = (...values) => Buffer.from(Uint32Array.of(...values).buffer);

/** An OP_MSG whose documents come before its command, and that ends with a checksum. */
function insertWithSequence(documents) {
  const sequence = Buffer.concat([Buffer.from('documents\0'), ...documents.map((each) => serialize(each))]);
  const body = Buffer.concat([
    ...[integers(1), Buffer.of(1), integers(sequence.length + 4), sequence],
    ...[Buffer.of(0), serialize({ insert: 'orders', $db: 'test' }), integers(0)],
  ]);
  return {
    connection: 0,
    direction: 'up',
    bytes: Buffer.concat([integers(body.length + 16, 1, 0, 2013), body]),
  };
}

describe("Names of MongoDB's traffic", () => {
  test('are the command and its collection', () => {
    const messages = messagesOf('mongodb', connectionsOf('mongodbCommands')[1]);
    const asked = [
      'mongodb:hello',
      'insert orders',
      'find orders',
      'getMore orders',
      'update orders',
      'findAndModify orders',
    ];
    expect(namesOf(messages, 'up')).toEqual([...asked, 'delete orders', 'nonsense', 'endSessions']);
    // The delete wanted no reply.
    expect(namesOf(messages, 'down')).toEqual([...asked, 'nonsense'].map((name) => `${name}:reply`));
  });

  test("go on for a monitor's stream of replies", () => {
    const messages = messagesOf('mongodb', connectionsOf('mongodbCommands')[0]);
    expect(namesOf(messages, 'down')).toEqual(['mongodb:hello:reply']);
  });

  test('hold no user', () => {
    const names = (session) => namesOf(messagesOf('mongodb', connectionsOf(session)[1]), 'up');
    expect(names('mongodbSecrets')).toContain('createUser');
    expect(names('mongodbLogin')).toEqual(['mongodb:hello', 'mongodb:login', 'ping', 'endSessions']);
  });

  test('are found behind a document sequence', () => {
    const write = insertWithSequence([{ note: 'x'.repeat(5_000) }]);
    expect(namesOf(messagesOf('mongodb', [write]), 'up')).toEqual(['insert orders']);
  });
});

describe("The story of MongoDB's traffic", () => {
  test('has commands, results and errors, and no greetings or heartbeats', async () => {
    const first = '{ _id: 1, at: 1970-01-01T00:00:00.000Z, big: 9223372036854775807 }';
    expect((await storyOf(writesOf('mongodbCommands'))).work).toEqual([
      `insert orders ${first}, { _id: 2 }, { _id: 3 } => 3 inserted`,
      expect.stringContaining('insert orders { _id: 1 } => error 11000: E11000 duplicate key'),
      `find orders { filter: { _id: 1 }, limit: 1, singleBatch: true } => 1 document ${first}`,
      'find orders { filter: {}, batchSize: 2 } => 2 documents',
      'getMore orders { batchSize: 2 } => 1 document { _id: 3 }',
      'update orders { q: { _id: 2 }, u: { $set: { note: "null" } } } => 1 matched, 1 modified',
      expect.stringMatching(/^findAndModify orders { query: { _id: 9 }.* => 0 documents$/),
      'delete orders { q: { _id: 3 }, limit: 1 } { writeConcern: { w: 0 } } => ',
      "nonsense => error CommandNotFound: no such command: 'nonsense'",
    ]);
  });

  test('has transactions by their session, whichever connections they take', async () => {
    expect((await storyOf(writesOf('mongodbTransactions'))).outcomes).toEqual([
      'update orders, commitTransaction: committed',
      'update orders, abortTransaction: rolled back',
    ]);
  });

  test('says what each command may change', async () => {
    const { exchanges } = await storyOf(writesOf('mongodbSecrets'));
    expect(exchanges.filter(({ writes }) => writes).map(({ name, writes }) => [name, writes])).toEqual([
      ['insert users', 'users'],
    ]);
  });

  test('shows a document sequence as the list that it stands for', async () => {
    const { exchanges } = await storyOf([insertWithSequence([{ _id: 1 }, { _id: 2 }])]);
    expect(exchanges[0].request).toBe('insert orders { _id: 1 }, { _id: 2 }');
  });

  test('masks credentials in fields and in strings, and nothing around them', async () => {
    const user =
      '{ _id: 1, password: "*********", link: "http://a/?key=***", site: "http://b", mail: "c@d" }';
    expect((await storyOf(writesOf('mongodbSecrets'))).work).toEqual([
      'createUser { createUser: "clerk", pwd: "**********", roles: [] } => ok',
      `insert users ${user} => 1 inserted`,
      expect.stringContaining(`=> 1 document ${user}`),
    ]);
  });

  test('masks each step of a login', async () => {
    const writes = writesOf('mongodbLogin');
    const steps = /n=clerk,r=|,s=[\w+/=]+,i=|,p=[\w+/]{20}|v=[\w+/]{20}/g;
    expect(
      Buffer.concat(writes.map(({ bytes }) => bytes))
        .toString('latin1')
        .match(steps),
    ).toHaveLength(4);
    const { recorded, work } = await storyOf(writes);
    expect(recorded.toString('latin1').match(steps)).toBeNull();
    expect(work).toEqual([]);
  });
});
