// A pool's idle client emits 'error' when the server ends its session. Without a listener, that ends the process.

import { once } from 'node:events';
import net from 'node:net';
import { faultSchedule, scenario, sim } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { redis } from 'jest-faultline/redis';
import { Pool } from 'pg';
import { describeWithStores } from '../../test/stores/servers';

describeWithStores('endSession', () => {
  const service = (isSound) =>
    scenario({ faults: faultSchedule({ kinds: ['endSession'], maxFaults: 1 }), seed: 1 }, async (sim) => {
      const db = await postgres().start('db');
      await sim.client('api').run(async () => {
        const pool = new Pool({ connectionString: db.url });
        if (isSound) pool.on('error', () => {});
        await pool.query('select 1').catch(() => {});
        await sim.clock.advance(100);
        await pool.end();
      });
    });

  test('finds the pool with no listener, and the sound one holds', async () => {
    const { failure } = await service(false).check();

    expect(failure.error.message).toContain('terminating connection due to administrator command');
    expect(failure.report).toContain('have db end the sessions of api');
    expect((await service(true).run(failure)).passed).toBe(true);
  });

  test("Redis closes that node's connections, and no other's", async () => {
    await redis().start('cache');
    const connect = async () => {
      const socket = net.connect(6379, 'cache');
      socket.write('PING\r\n');
      await once(socket, 'data');
      return socket.resume();
    };
    const sockets = [await sim.client('a').run(connect), await sim.client('b').run(connect)];

    sim.faults.add({ kind: 'endSession', at: sim.clock.now(), node: 'cache', from: 'a' });
    await sim.clock.advance(100);

    expect(sockets.map(({ readableEnded }) => readableEnded)).toEqual([true, false]);
  });
});
