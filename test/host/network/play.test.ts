import { type Fault, play, scenario } from 'jest-faultline';
import net from 'node:net';
import { sleep } from '../../support/helpers';
import { watch } from './support';

const echo = (faults: Fault[]) =>
  scenario({ faults, runs: 1 }, async (sim) => {
    sim.node(
      'server',
      () => void net.createServer((socket) => socket.on('error', () => {}).pipe(socket)).listen(80),
    );
    sim.client('client', async (node) => {
      const seen = watch(net.connect(80, 'server'));
      for (let i = 0; i < 8; i++) {
        seen.socket.write(`line ${i}\n`);
        await sleep(150);
        node.state = { text: seen.text, error: seen.error };
      }
    });
    await sleep(2_000);
    // It fails, and so is recorded, only once all the faults have struck.
    expect(sim.events.filter(({ kind }) => /drop|crash|fault/.test(kind)).length).toBeLessThan(faults.length);
  });

const drop = (nth: number): Fault => ({
  kind: 'dropMessage',
  from: 'client',
  to: 'server',
  type: 'tcp:data',
  nth,
});

test.each<[string, Fault[]]>([
  ['no fault', []],
  ['losses', [drop(1), drop(2), drop(7)]],
  ['a partition', [{ kind: 'partition', at: 152, groups: [['server']], duration: 300 }]],
  ['a crash', [{ kind: 'crash', at: 500, node: 'server', duration: 10 }]],
  ['a kill', [{ kind: 'crash', how: 'kill', at: 500, node: 'server', duration: 10 }]],
  ['a power cut', [{ kind: 'crash', how: 'power', at: 500, node: 'server', duration: 300 }]],
  [
    'lost ACKs',
    [{ kind: 'partition', at: 140, groups: [['server'], ['client']], oneWay: true, duration: 300 }],
  ],
  ['a cut', [{ kind: 'cut', from: 'server', to: 'client', type: 'tcp:data', nth: 2, bytes: 3 }]],
  ['a reset', [{ kind: 'reset', at: 500, from: 'client', to: 'server' }]],
])('a recording of TCP with %s plays the same, whole and for each node alone', async (_name, faults) => {
  const subject = echo(faults);
  const { failure } = await subject.check({ seed: 1 });
  expect(failure.faults).toHaveLength(faults.length);
  for (const only of [undefined, 'client', 'server']) {
    const player = await play(subject, failure.recording, { only });
    const { departure, matches } = await player.finish();
    expect({ only, departure, matches }).toEqual({ only, matches: true });
  }
});
