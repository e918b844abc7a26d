import childProcess from 'node:child_process';
import cluster from 'node:cluster';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { scenario } from 'jest-faultline';

const NO_OP = [process.execPath, ['-e', '']] as const;

const uses: [string, () => unknown][] = [
  ['child_process.spawn()', () => childProcess.spawn(...NO_OP)],
  ['child_process.spawnSync()', () => childProcess.spawnSync(...NO_OP)],
  ['child_process.execSync()', () => childProcess.execSync('exit')],
  ['child_process.exec()', () => promisify(childProcess.exec)('exit')],
  ['child_process.execFile()', () => promisify(childProcess.execFile)(...NO_OP)],
  ['child_process.fork()', () => childProcess.fork('none.js')],
  ['cluster.fork()', () => cluster.fork()],
  ['worker_threads.Worker', () => new Worker('', { eval: true })],
  ['worker_threads.Worker', () => new (class extends Worker {})('', { eval: true })],
  ['process.report.writeReport()', () => process.report.writeReport(os.devNull)],
];

test.each(uses)('%s fails the run by name, even if the error is caught', async (api, use) => {
  const careless = scenario({}, (sim) => {
    sim.node('a', () => (async () => use())().catch(() => {}));
  });

  const { error } = await careless.run({ seed: 1 });

  expect(error?.message).toContain(`Node "a" used ${api}, which a simulation doesn't support.`);
});

test.each<[string, () => unknown]>([
  ['fs.watch()', () => fs.watch(__filename)],
  ['fs.watchFile()', () => fs.watchFile(__filename, () => {})],
  ['fs.promises.watch()', () => fs.promises.watch(__filename)],
])("the test's own %s of a real file fails the run", async (api, use) => {
  const { error } = await scenario({}, () => void use()).run({ seed: 1 });

  expect(error?.message).toContain(`The test used ${api}, which a simulation doesn't support.`);
});

test("outside a simulation they are Node's own", async () => {
  const { stdout } = await promisify(childProcess.execFile)(process.execPath, ['-p', '1 + 1']);
  const worker = new Worker("require('worker_threads').parentPort.postMessage(3)", { eval: true });

  expect([stdout.trim(), ...(await once(worker, 'message'))]).toEqual(['2', 3]);
  expect(worker).toBeInstanceOf(Worker);
});
