// Each route has a bug. main-fixed.ts has its sound twin.

import { cache, pool, route, transaction } from './service';

route('/redeem', ({ owner, code }) =>
  transaction(async (client) => {
    const { rows } = await client.query('select used from vouchers where code = $1', [code]);
    if (rows.length === 0 || rows[0].used) return 'refused';
    await client.query('update vouchers set used = true where code = $1', [code]);
    await client.query('update wallets set cents = cents + 50 where owner = $1', [owner]);
    return 'ok';
  }),
);

route('/deposit', async ({ owner, cents }) => {
  const { rows } = await pool.query('select cents from wallets where owner = $1', [owner]);
  await pool.query('update wallets set cents = $2 where owner = $1', [owner, rows[0].cents + cents]);
  return rows[0].cents + cents;
});

route('/sign-up', async ({ email }) => {
  if ((await pool.query('select from users where email = $1', [email])).rowCount) return 'taken';
  return (await pool.query('insert into users (email) values ($1) returning id', [email])).rows[0];
});

route('/leave', ({ name }) =>
  transaction(async (client) => {
    if ((await client.query('select from doctors where on_call')).rowCount! < 2) return 'needed';
    await client.query('update doctors set on_call = false where name = $1', [name]);
    return 'ok';
  }, 'isolation level repeatable read'),
);

route('/transfer', async ({ from, to, cents }) => {
  await pool.query('update wallets set cents = cents - $2 where owner = $1', [from, cents]);
  await pool.query('update wallets set cents = cents + $2 where owner = $1', [to, cents]);
  return 'ok';
});

route('/withdraw', async ({ owner, cents }) => {
  await pool.query('begin');
  const sql = 'update wallets set cents = cents - $2 where owner = $1 returning cents';
  const isCovered = (await pool.query(sql, [owner, cents])).rows[0].cents >= 0;
  await pool.query(isCovered ? 'commit' : 'rollback');
  return isCovered ? 'ok' : 'too much';
});

route('/pay', async ({ cents }) => {
  await pool.query('insert into payments (cents) values ($1)', [cents]);
  return 'paid';
});

route('/visit', async () => {
  const redis = await cache();
  const visits = Number(await redis.get('visits')) + 1;
  await redis.set('visits', visits);
  return visits;
});

route('/balance', async ({ owner }) => {
  const client = await pool.connect();
  const { rows } = await client.query('select cents from wallets where owner = $1', [owner]);
  client.release();
  return rows[0].cents;
});

let prices: Promise<{ rows: unknown[] }> | undefined;
route('/prices', async () => (await (prices ??= pool.query('select * from prices'))).rows);
