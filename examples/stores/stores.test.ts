// Each bug under faults that show it. search.spec.ts has the long searches.

import { describeWithStores } from '../../test/stores/servers';
import * as doubleLock from './double-lock/scenario';
import * as expiredLock from './expired-lock/scenario';
import * as jobTwice from './job-twice/scenario';
import * as lostUpdate from './lost-update/scenario';
import * as lostWrite from './lost-write/scenario';
import * as oldPrimary from './old-primary/scenario';
import * as outbox from './outbox/scenario';
import * as staleRead from './stale-read/scenario';

const crash = (node) => ({ kind: 'crash', node, at: 1_000, duration: 100 });
const late = (from, to, type, delay, nth = 1) => ({ kind: 'delayMessage', from, to, type, nth, delay });

describeWithStores('Examples on stores', () => {
  // The services log each error that a fault causes.
  beforeAll(() => {
    jest.spyOn(console, 'error').mockImplementation();
    jest.spyOn(console, 'log').mockImplementation();
  });

  describe.each([
    ['a lost update', lostUpdate, [], /"cents": 100/],
    [
      'a dropped event',
      outbox,
      [late('db', 'relay', 'DELETE outbox:reply', 1_000, 2), crash('relay')],
      /- +"o\d"/,
    ],
    [
      'an expired lock',
      expiredLock,
      ['seller1', 'seller2'].map((to, n) => late('cache', to, 'GET:reply', 1_500 + n)),
      /\+ +"\d"/,
    ],
    [
      'a job that runs twice',
      jobTwice,
      [late('bank', 'worker', 'POST /payouts:reply', 2_000), crash('worker')],
      /Received: +2/,
    ],
  ])('%s', (_, { buggy, fixed }, faults, message) => {
    test('shows, until it is fixed', async () => {
      expect((await buggy.run({ seed: 1, faults })).error.message).toMatch(message);
      expect((await fixed.run({ seed: 1, faults })).error).toBeUndefined();
    });

    test('stays fixed under generated faults', async () => {
      expect(await fixed.check({ seed: 1, runs: 4 })).toMatchObject({ passed: true, runs: 4 });
    });
  });

  test.each([
    ['a stale read', staleRead, [late('primary', 'replica', 'postgres:replication', 1_000)], /"Ann"/],
    [
      'a write that a failover loses',
      lostWrite,
      [late('primary', 'standby', 'postgres:replication', 5_000), { ...crash('primary'), duration: 2_000 }],
      /Received: \[\]/,
    ],
    [
      'a lock that is held twice',
      doubleLock,
      [late('redis1', 'redis2', 'redis:replication', 9_000, 3), { ...crash('redis1'), duration: 9_000 }],
      /Received: +2/,
    ],
    ['a client on the old primary', oldPrimary, [{ ...crash('redis1'), duration: 2_000 }], /READONLY/],
  ])('%s shows, until it is fixed', async (_, { buggy, fixed }, faults, message) => {
    expect((await buggy.run({ seed: 1, faults })).error.message).toMatch(message);
    expect((await fixed.run({ seed: 1, faults })).error).toBeUndefined();
  });

  test('a connection that is reused after its ROLLBACK timed out loses a deposit', async () => {
    const faults = [{ kind: 'partition', at: 77, groups: [['web']], duration: 7_000, oneWay: true }];
    const run = { seed: 1_270_938_604, faults };
    expect((await lostUpdate.keepsConnection.run(run)).error.message).toMatch(/"cents": 100/);
    expect((await lostUpdate.fixed.run(run)).error).toBeUndefined();
  });
});
