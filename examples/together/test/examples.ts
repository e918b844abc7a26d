// Ten bugs, and no line that says what the answers or the rows should be.

import { faultSchedule, scenario, type ScenarioOptions, type UserAction } from 'jest-faultline';
import { redis } from 'jest-faultline/redis';
import { post, postWithRetries } from './post';
import { shopDb } from './redeeming';

export interface Example {
  readonly name: string;
  readonly matcher: 'toActOneAtATime' | 'toRecover';
  readonly actions: Record<string, UserAction>;
  /** The query for the state that matters. */
  readonly state?: string;
  readonly usesRedis?: boolean;
}

const cache = redis({ persistence: 'always' });
const WALLETS = 'select * from wallets';
const ask = (path: string, body?: object) => () => post(`http://api${path}`, body);

export const EXAMPLES: readonly Example[] = [
  {
    name: 'a lost update',
    matcher: 'toActOneAtATime',
    actions: {
      ann: ask('/deposit', { owner: 'ann', cents: 10 }),
      bob: ask('/deposit', { owner: 'ann', cents: 20 }),
    },
    state: WALLETS,
  },
  {
    name: 'a check and then an insert',
    matcher: 'toActOneAtATime',
    actions: {
      phone: ask('/sign-up', { email: 'ann@example.com' }),
      laptop: ask('/sign-up', { email: 'ann@example.com' }),
      bob: ask('/sign-up', { email: 'bob@example.com' }),
    },
    state: 'select * from users',
  },
  {
    name: 'write skew',
    matcher: 'toActOneAtATime',
    actions: { ann: ask('/leave', { name: 'ann' }), bob: ask('/leave', { name: 'bob' }) },
    state: 'select * from doctors',
  },
  {
    name: 'a transfer without a transaction',
    matcher: 'toActOneAtATime',
    actions: {
      ann: ask('/transfer', { from: 'ann', to: 'bob', cents: 30 }),
      bob: ask('/transfer', { from: 'bob', to: 'ann', cents: 5 }),
    },
    state: WALLETS,
  },
  {
    name: 'BEGIN sent on a pool',
    matcher: 'toActOneAtATime',
    actions: {
      ann: ask('/withdraw', { owner: 'ann', cents: 30 }),
      bob: ask('/withdraw', { owner: 'bob', cents: 500 }),
      // Connections change hands only when the pool's two are too few.
      cy: ask('/withdraw', { owner: 'ann', cents: 5 }),
    },
    state: WALLETS,
  },
  {
    name: 'a retry that pays twice',
    matcher: 'toActOneAtATime',
    actions: { ann: () => postWithRetries('http://api/pay', { key: 'order-1', cents: 1_999 }) },
    state: 'select id, cents from payments',
  },
  {
    name: 'a Redis counter',
    matcher: 'toActOneAtATime',
    actions: { ann: ask('/visit'), bob: ask('/visit') },
    usesRedis: true,
  },
  {
    name: 'an order of three actions',
    matcher: 'toActOneAtATime',
    actions: {
      admin: ask('/vouchers', { code: 'GIFT' }),
      ann: ask('/redeem', { owner: 'ann', code: 'GIFT' }),
      bob: ask('/redeem', { owner: 'bob', code: 'GIFT' }),
    },
    state: WALLETS,
  },
  {
    name: 'a leaked pool slot',
    matcher: 'toRecover',
    actions: { ann: ask('/balance', { owner: 'ann' }), bob: ask('/balance', { owner: 'bob' }) },
  },
  { name: 'a cached failure', matcher: 'toRecover', actions: { ann: ask('/prices') } },
];

/** `entryFile` is `../src/main` for the bug, or `../src/main-fixed` for its twin. */
export function scenarioOf(
  { actions, state, usesRedis }: Example,
  entryFile: string,
  options: ScenarioOptions = {},
) {
  return scenario({ faults: faultSchedule(), ...options }, async (sim) => {
    const store = await (usesRedis ? cache : shopDb).start('db');
    const env = { PORT: '80', [usesRedis ? 'REDIS_URL' : 'DATABASE_URL']: store.url };
    sim.node('api', (node) => node.main(entryFile), { env });
    await sim.together(actions);
    return 'command' in store ? store.command('GET', 'visits') : state && store.query(state);
  });
}
