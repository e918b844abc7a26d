// A dashboard pings its broker every 5 s, and subscribes again if the broker has restarted.
// After https://github.com/aws/aws-iot-device-sdk-python/issues/65

import { sim } from 'jest-faultline';
import { backEnd, call, eventually, sleep } from './support';

export default backEnd(
  {
    name: 'resubscription unchecked',
    description: 'The first subscription is confirmed, but the one after a restart is sent once and trusted.',
    scripted: {
      seed: 1,
      faults: [
        { kind: 'crash', at: 1_000, node: 'broker', duration: 500 },
        { kind: 'dropMessage', from: 'dashboard', to: 'broker', type: 'subscribe', nth: 2 },
      ],
    },
    symptom: /never became true/,
  },
  async (isSound) => {
    let boots = 0;
    const broker = sim.node<{ subscriber?: string }>('broker', (node) => {
      const session = ++boots;
      node.state = {};
      node.handle('ping', () => session);
      node.handle('subscribe', (_, subscriber) => {
        node.state = { subscriber };
        return session;
      });
    });

    sim.node('dashboard', (node) => {
      const subscribe = () => call<number>(node, 'broker', 'subscribe');
      const watch = async () => {
        for (let session = await subscribe(); ;) {
          await sleep(5_000);
          const current = await call<number>(node, 'broker', 'ping');
          if (current === session) continue;
          if (isSound) session = await subscribe();
          else {
            session = current;
            node.request('broker', 'subscribe', null, { timeout: 5_000 }).catch(() => node.log('No answer'));
          }
        }
      };
      void watch();
    });

    await sim.clock.advance(30_000);
    await eventually(() => broker.state?.subscriber === 'dashboard');
  },
);
