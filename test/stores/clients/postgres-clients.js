// Each function connects with one client library, and gives a function that adds a note in a transaction, rolls
// another back, and returns all notes.
// All nodes and runs share the libraries, as if the test file had imported them.

const ignore = () => undefined;
const UNDO = new Error('undo');

function expectUndo(error) {
  if (error !== UNDO) throw error;
}

function poolOf(url) {
  const { Pool } = jest.requireActual('pg');
  const pool = new Pool({ connectionString: url });
  return pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
}

exports.pg = (url) => {
  const pool = poolOf(url);
  return async (text) => {
    const client = await pool.connect();
    try {
      for (const end of ['commit', 'rollback']) {
        await client.query('begin');
        await client.query({ name: 'add', text: 'insert into notes (text) values ($1)', values: [text] });
        await client.query(end);
      }
    } finally {
      client.release();
    }
    return (await pool.query('select text from notes order by id')).rows;
  };
};

exports['postgres.js'] = (url) => {
  const sql = jest.requireActual('postgres').default(url);
  return async (text) => {
    const add = (transaction) => transaction`insert into notes ${sql({ text })}`;
    await sql.begin(add);
    await sql.begin((transaction) => add(transaction).then(() => Promise.reject(UNDO))).catch(expectUndo);
    return [...(await sql`select text from notes order by id`)];
  };
};

exports.knex = (url, client = 'pg') => {
  const knex = jest.requireActual('knex')({ client, connection: url, log: { warn: ignore } });
  return async (text) => {
    const add = (transaction) => transaction('notes').insert({ text });
    await knex.transaction(add);
    await knex
      .transaction((transaction) => add(transaction).then(() => Promise.reject(UNDO)))
      .catch(expectUndo);
    return knex('notes').select('text').orderBy('id');
  };
};

exports.drizzle = (url) => {
  const columns = jest.requireActual('drizzle-orm/pg-core');
  const notes = columns.pgTable('notes', { id: columns.serial().primaryKey(), text: columns.text() });
  const db = jest.requireActual('drizzle-orm/node-postgres').drizzle(poolOf(url));
  return async (text) => {
    const add = (transaction) => transaction.insert(notes).values({ text });
    await db.transaction(add);
    await db
      .transaction((transaction) => add(transaction).then(() => Promise.reject(UNDO)))
      .catch(expectUndo);
    return db.select({ text: notes.text }).from(notes).orderBy(notes.id);
  };
};

exports.TypeORM = (url, type = 'postgres') => {
  const { DataSource, EntitySchema } = jest.requireActual('typeorm');
  const columns = { id: { type: 'int', primary: true, generated: true }, text: { type: 'text' } };
  const source = new DataSource({
    type,
    url,
    entities: [new EntitySchema({ name: 'notes', columns })],
  });
  return async (text) => {
    if (!source.isInitialized) await source.initialize();
    const add = (manager) => manager.save('notes', { text });
    await source.transaction(add);
    await source.transaction((manager) => add(manager).then(() => Promise.reject(UNDO))).catch(expectUndo);
    return source.manager.find('notes', { select: { text: true }, order: { id: 'ASC' } });
  };
};

/** What `prisma generate` would write. Its package is left out, because it downloads a program when installed. */
function prismaClientClass() {
  const compiler = '@prisma/client/runtime/query_compiler_small_bg.postgresql';
  const fields = Object.entries({ id: 'Int', text: 'String' }).map(([name, type]) => ({
    name,
    type,
    kind: 'scalar',
  }));
  return jest.requireActual('@prisma/client/runtime/client').getPrismaClient({
    previewFeatures: [],
    clientVersion: jest.requireActual('@prisma/client/package.json').version,
    engineVersion: '',
    activeProvider: 'postgresql',
    inlineSchema: `
      datasource db {
        provider = "postgresql"
      }
      model notes {
        id   Int    @id @default(autoincrement())
        text String
      }
    `,
    runtimeDataModel: { models: { notes: { fields, dbName: null } }, enums: {}, types: {} },
    parameterizationSchema: { strings: [], graph: 'AAAA' },
    compilerWasm: {
      importName: './query_compiler_small_bg.js',
      getRuntime: async () => jest.requireActual(`${compiler}.js`),
      getQueryCompilerWasmModule: async () =>
        new WebAssembly.Module(Buffer.from(jest.requireActual(`${compiler}.wasm-base64.js`).wasm, 'base64')),
    },
  });
}

exports.Prisma = (url) => {
  const { PrismaPg } = jest.requireActual('@prisma/adapter-pg');
  const prisma = new (prismaClientClass())({ adapter: new PrismaPg({ connectionString: url }) });
  return async (text) => {
    const add = (transaction) => transaction.notes.create({ data: { text } });
    await prisma.$transaction(add);
    await prisma
      .$transaction((transaction) => add(transaction).then(() => Promise.reject(UNDO)))
      .catch(expectUndo);
    return prisma.notes.findMany({ select: { text: true }, orderBy: { id: 'asc' } });
  };
};
