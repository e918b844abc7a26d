import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { faultSchedule, scenario } from 'jest-faultline';

const SERVERS = ['api1', 'api2'];

/** Like a load balancer, it tries the next server only if a request never got through. */
async function order(id: number): Promise<number | string | undefined> {
  for (let turn = id; ; turn++) {
    const host = SERVERS[turn % SERVERS.length];
    try {
      const request = http.request({ host, path: `/orders/${id}`, method: 'POST', agent: false }).end();
      const [response] = (await once(request, 'response')) as [http.IncomingMessage];
      return response.resume().statusCode;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'ECONNREFUSED') return code;
    }
  }
}

/** Orders come in while the servers are replaced, one at a time. */
export const deployOf = (entryFile: string) =>
  scenario({ faults: faultSchedule({ kinds: ['terminate'], maxDown: 1 }) }, async (sim) => {
    for (const name of SERVERS) sim.node(name, (node) => node.main(entryFile), { env: { PORT: '80' } });

    await sim.client('shop').run(async () => {
      for (let id = 0; id < 10; id++) {
        expect(await order(id)).toBe(201);
        await sleep(400);
      }
    });
  });
