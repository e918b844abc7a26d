// The main job on a real library, across Jest processes.

import fs from 'node:fs';
import path from 'node:path';
import { Project, ROOT } from '../support/project';

const example = (name) => fs.readFileSync(path.join(ROOT, 'examples', 'liferaft', name), 'utf8');

const SEEDS = process.env.LONG_TESTS ? 1_000 : 50;

const DIGESTS = `
  import { election } from './election';
  test('before', async () => {
    Math.random();
    sim.node('a', () => setInterval(Math.random, 1));
    await sim.clock.advance(100);
    for (let seed = 0; seed < 5; seed++) await election.run({ seed: 999 - seed });
  });
  test('digests', async () => {
    const digests = [];
    for (let seed = 0; seed < ${SEEDS}; seed++) digests.push((await election.run({ seed })).digest);
    require('node:fs').writeFileSync(process.env.DIGESTS, digests.join('\\n'));
  }, 1_800_000);`;

test(`${SEEDS} seeds give the same digests in two processes, alone or after other tests`, async () => {
  const project = new Project({ 'election.ts': example('election.ts'), 'digests.test.ts': DIGESTS });

  await Promise.all([
    project.jest(['-t', 'digests'], { DIGESTS: 'alone' }),
    project.jest([], { DIGESTS: 'after' }),
  ]);

  expect(project.read('after')).toBe(project.read('alone'));
  expect(new Set(project.read('alone').split('\n')).size).toBeGreaterThan(SEEDS * 0.9);
});

test('the printed line reproduces the failure', async () => {
  const project = new Project({
    'election.ts': example('election.ts'),
    'demo.spec.ts': example('demo.spec.ts'),
  });
  const { output } = await project.jest(['--seed=1']);

  const replay = await project.shell(/Replay: +(.*)/.exec(output)[1]);

  expect(replay.status).toBe(1);
  // The last, since a slow search also shows the failure before it is shrunk.
  expect(replay.output).toContain(output.match(/violated at .*\n.* both lead term \d+/g).at(-1));
  expect(replay.output).toContain('The recorded case still fails');
});
