// Recordings of runs that no search has failed on.

import fs from 'node:fs';
import path from 'node:path';
import { faultSchedule, play, readRecording, scenario } from 'jest-faultline';
import { Project } from '../support/project';
import { scratch } from './support';

const pinging = (examples: string[] = []) =>
  scenario({ faults: faultSchedule(), examples, runs: 3 }, async (sim) => {
    sim.node('b', (node) => node.on('ping', (payload) => void (node.state = payload)));
    sim.node('a', (node) => void setTimeout(() => node.send('b', 'ping', 1), 5));
    await sim.clock.advance(100);
  });

test('a run that passes is recorded when asked, and plays', async () => {
  const plain = await pinging().run({ seed: 4, faults: [] });
  const { recording, digest } = await pinging().run({ seed: 4, faults: [], record: true });

  expect(plain).not.toHaveProperty('recording');
  expect(digest).toBe(plain.digest);
  expect(readRecording(recording)).toMatchObject({ version: 1, seed: 4, digest });
  expect(readRecording(recording).failure).toBeUndefined();
  expect(await (await play(pinging(), recording)).finish()).toMatchObject({ matches: true });
  await expect(pinging().run({ seed: 4, record: 'yes' as never })).rejects.toThrow('record');
});

test('the newest 100 are kept, and all that is pinned, copied or added to', async () => {
  const parent = (process.env.FAULTLINE_DIR = path.join(scratch, 'bounded'));
  const record = async (seed) => (await pinging().run({ seed, faults: [], record: true })).recording;
  const [pinned, annotated, oldest] = [await record(0), await record(1), await record(2)];
  await pinging([pinned]).check();
  fs.writeFileSync(path.join(annotated, 'notes.txt'), 'mine');
  fs.cpSync(oldest, `${oldest}-copy`, { recursive: true });
  const later = [];
  for (let seed = 3; seed < 103; seed++) later.push(await record(seed));

  const kept = [pinned, annotated, `${oldest}-copy`, ...later].map((folder) => path.basename(folder));
  expect(fs.readdirSync(parent).sort()).toEqual(['.gitignore', ...kept].sort());
});

test('a scripted failure is saved, masked, replayed and forgotten; a setting records passes', async () => {
  const project = new Project({
    'a.test.js': `
      const net = require('node:net');
      const { sim, simTest, faultSchedule } = require('jest-faultline');
      test('scripted', async () => {
        sim.node('api', () => void net.createServer((socket) => socket.resume()).listen(80));
        await sim.client('c').run(async () => {
          const socket = net.connect(80, 'api').setNoDelay();
          for (const part of ['GET / HTTP/1.1\\r\\nAuthoriz', 'ation: Bearer hunter2', 'hunter2\\r\\n\\r\\n']) {
            socket.write(part);
            await new Promise((resolve) => setTimeout(resolve, 50));
          }
        });
        if (!process.env.MENDED) throw new Error('drew ' + Math.random());
      });
      simTest('searched', { faults: faultSchedule(), runs: 5 }, async (sim) => {
        sim.node('a', (node) => node.onTick(() => {}));
        await sim.clock.advance(5000);
      });`,
  });
  const saved = () => fs.readdirSync(project.path('.faultline')).filter((name) => name !== '.gitignore');
  const { scripted } = (await project.results()).messages;
  const [drew] = /drew \S+/.exec(scripted);
  const folder = path.dirname(/Diagram: +(.*)/.exec(scripted)[1]);
  const { failure, events, isMasked } = readRecording(project.path(folder));

  expect(saved()).toEqual([path.basename(folder)]);
  expect([failure.message, isMasked]).toEqual([drew, true]);
  expect(events.map(({ payload }) => String(payload)).join()).toMatch(/Authoriz[^]*\*{7}/);
  expect(events.map(({ payload }) => String(payload)).join()).not.toContain('hunter2');
  expect((await project.shell(/Replay: +(.*)/.exec(scripted)[1])).output).toContain(drew);
  const replay = await project.jest(['-t', 'scripted'], { FAULTLINE_REPLAY: folder });
  expect(replay.output).toMatch(new RegExp(`${drew}[^]*the same as the recording`));

  expect((await project.jest([], { MENDED: '1', FAULTLINE_RECORD: 'all' })).status).toBe(0);
  const passes = saved().map((name) => readRecording(project.path(`.faultline/${name}`)));
  expect(passes.map(({ test, failure }) => [test.name, failure])).toEqual([
    ['scripted', undefined],
    ['searched', undefined],
  ]);
  await project.jest([], { MENDED: '1' });
  expect(fs.existsSync(project.path('.faultline'))).toBe(false);
});
