import { scenario, sim } from 'jest-faultline';

/** Nodes that log what reaches them as "time from→to payload". Every message takes 10 ms. */
export function listeners(names = ['a', 'b', 'c']) {
  sim.configure({ latency: 10 });
  const heard = [];
  const nodes = names.map((name) =>
    sim.node(name, (node) => {
      for (const type of ['ping', 'pong'])
        node.on(type, (payload, from) => heard.push(`${sim.clock.now()} ${from}→${name} ${payload}`));
    }),
  );
  return { heard, nodes };
}

/** Plays `script` under a fixed schedule, and gives what was heard, with the run's result. */
export async function underFaults(faults, script, seed = 1) {
  let heard;
  const result = await scenario({ faults }, async () => {
    const cluster = listeners();
    heard = cluster.heard;
    await script(...cluster.nodes);
  }).run({ seed });
  if (result.error) throw result.error;
  return { heard, ...result };
}

/** Has every node ping every other, and gives the links that got through, such as "ab". */
export async function openLinks({ heard, nodes }) {
  heard.length = 0;
  for (const node of nodes) node.broadcast('ping');
  await sim.clock.advance(10);
  return heard
    .map((line) => line.replace(/\d+ (.)→(.).*/, '$1$2'))
    .sort()
    .join(' ');
}
