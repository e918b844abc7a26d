// A billing provider posts each change of a subscription to a shop, and repeats a failed post after 30 s.
// After https://github.com/laravel/cashier-stripe/issues/1201

import http from 'node:http';
import { sim } from 'jest-faultline';
import { backEnd, eventually, post, retry, sleep } from './support';

/** The subscription's status at each of its versions. */
const HISTORY = ['incomplete', 'active', 'past_due', 'canceled'];

async function deliver(version: number) {
  const { status } = await post(`http://shop/webhook?version=${version}&status=${HISTORY[version]}`);
  if (status !== 200) throw new Error(`The shop answered ${status}`);
}

export default backEnd(
  {
    name: 'late webhook overwrites a newer one',
    description: 'Webhooks are applied as they arrive, so a repeated one brings back an old status.',
    scripted: { seed: 1, faults: [{ kind: 'crash', at: 1_500, node: 'shop', duration: 1_000 }] },
    symptom: /The shop takes a canceled subscription for/,
  },
  async (isSound) => {
    let subscription = { version: -1, status: 'none' };
    sim.node('shop', (node) => {
      const server = http.createServer((request, response) => {
        const query = new URL(request.url!, 'http://shop').searchParams;
        const event = { version: Number(query.get('version')), status: query.get('status')! };
        if (!isSound || event.version > subscription.version) subscription = event;
        node.state = subscription.status;
        response.end();
      });
      server.listen(80);
    });

    const delivered = new Set<number>();
    sim.node('billing', async () => {
      for (const version of HISTORY.keys()) {
        if (delivered.has(version)) continue;
        void retry(() => deliver(version), 30_000).then(() => delivered.add(version));
        await sleep(2_000);
      }
    });

    await eventually(() => delivered.size === HISTORY.length);
    if (subscription.status !== 'canceled') {
      throw new Error(`The shop takes a canceled subscription for ${subscription.status}`);
    }
  },
);
