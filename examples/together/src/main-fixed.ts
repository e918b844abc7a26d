// The sound twin of each route in main.ts.

import { cache, pool, route, transaction } from './service';

route('/redeem', ({ owner, code }) =>
  transaction(async (client) => {
    const { rowCount } = await client.query('update vouchers set used = true where code = $1 and not used', [
      code,
    ]);
    if (rowCount === 0) return 'refused';
    await client.query('update wallets set cents = cents + 50 where owner = $1', [owner]);
    return 'ok';
  }),
);

route('/deposit', async ({ owner, cents }) => {
  const sql = 'update wallets set cents = cents + $2 where owner = $1 returning cents';
  return (await pool.query(sql, [owner, cents])).rows[0].cents;
});

route('/sign-up', ({ email }) =>
  transaction(async (client) => {
    await client.query('select pg_advisory_xact_lock(hashtext($1))', [email]);
    if ((await client.query('select from users where email = $1', [email])).rowCount) return 'taken';
    return (await client.query('insert into users (email) values ($1) returning id', [email])).rows[0];
  }),
);

route('/leave', ({ name }) =>
  transaction(async (client) => {
    if ((await client.query('select from doctors where on_call')).rowCount! < 2) return 'needed';
    await client.query('update doctors set on_call = false where name = $1', [name]);
    return 'ok';
  }, 'isolation level serializable'),
);

route('/transfer', ({ from, to, cents }) =>
  transaction(async (client) => {
    await client.query('update wallets set cents = cents - $2 where owner = $1', [from, cents]);
    await client.query('update wallets set cents = cents + $2 where owner = $1', [to, cents]);
    return 'ok';
  }),
);

route('/withdraw', ({ owner, cents }) =>
  transaction(async (client) => {
    const sql = 'update wallets set cents = cents - $2 where owner = $1 and cents >= $2';
    return (await client.query(sql, [owner, cents])).rowCount ? 'ok' : 'too much';
  }),
);

route('/pay', async ({ key, cents }) => {
  await pool.query('insert into payments (key, cents) values ($1, $2) on conflict do nothing', [key, cents]);
  return 'paid';
});

route('/visit', async () => (await cache()).incr('visits'));

route('/balance', async ({ owner }) => {
  return (await pool.query('select cents from wallets where owner = $1', [owner])).rows[0].cents;
});

let prices: unknown[] | undefined;
route('/prices', async () => (prices ??= (await pool.query('select * from prices')).rows));
