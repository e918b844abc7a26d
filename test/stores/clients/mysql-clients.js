// As in postgres-clients.js.

exports.mysql2 = (url) => {
  const pool = jest.requireActual('mysql2/promise').createPool(url);
  return async (text) => {
    const connection = await pool.getConnection();
    try {
      for (const end of ['commit', 'rollback']) {
        await connection.beginTransaction();
        await connection.execute('insert into notes (text) values (?)', [text]);
        await connection[end]();
      }
    } finally {
      connection.release();
    }
    return (await pool.query('select text from notes order by id'))[0];
  };
};

exports['TypeORM on mysql2'] = (url) => require('./postgres-clients').TypeORM(url, 'mysql');
exports['knex on mysql2'] = (url) => require('./postgres-clients').knex(url, 'mysql2');
