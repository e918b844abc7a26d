// An API caches a price for 60 s, and drops it at each update.
// After https://github.com/Basekick-Labs/arc/issues/499

import { sim } from 'jest-faultline';
import { backEnd, call, sleep } from './support';

const TTL = 60_000;

export default backEnd(
  {
    name: 'stale cache fill',
    description: 'A slow read fills the cache after an update has emptied it.',
    scripted: {
      seed: 1,
      faults: [{ kind: 'delayMessage', from: 'db', to: 'api', type: '*', nth: 1, delay: 700 }],
    },
    symptom: /was served after/,
  },
  async (isSound) => {
    let stored = 0;
    sim.node('db', (node) => {
      node.handle('select', () => stored);
      node.handle('update', (version: number) => (node.state = stored = Math.max(stored, version)));
    });

    sim.node('api', (node) => {
      let cached: { version: number; expires: number } | undefined;
      let updates = 0;
      node.handle('get', async () => {
        if (cached && cached.expires > Date.now()) return cached.version;
        const updatesBefore = updates;
        const version = await node.request('db', 'select', null, { timeout: 3_000 });
        if (!isSound || updates === updatesBefore)
          cached = { version: Number(version), expires: Date.now() + TTL };
        return version;
      });
      node.handle('put', async (version: number) => {
        await node.request('db', 'update', version, { timeout: 3_000 });
        updates++;
        cached = undefined;
      });
    });

    let confirmed = 0;
    const [admin, shopper] = [sim.client('admin'), sim.client('shopper')];
    const edit = async () => {
      for (const version of [1, 2]) {
        await sleep(version === 1 ? 500 : 2_000);
        await call(admin, 'api', 'put', version);
        confirmed = version;
      }
    };
    const browse = async () => {
      for (let i = 0; i < 5; i++) {
        const least = confirmed;
        const version = await call<number>(shopper, 'api', 'get');
        if (version < least)
          throw new Error(`Price ${version} was served after price ${least} was confirmed`);
        await sleep(1_000);
      }
    };
    await Promise.all([admin.run(edit), shopper.run(browse)]);
  },
);
