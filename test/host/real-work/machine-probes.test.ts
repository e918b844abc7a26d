import childProcess from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { scenario, sim } from 'jest-faultline';

/** What each way to start a program tells of one that isn't there. */
async function attempts(program) {
  const facts = ({ code, errno, syscall, path, spawnargs }) => ({ code, errno, syscall, path, spawnargs });
  const child = childProcess.spawn(program, ['-a']);
  const closed = new Promise((done) => child.on('close', (...results) => done(results)));
  const output = child.stdout.toArray();
  const [spawned] = await once(child, 'error');
  const [called, ...streams] = await new Promise<unknown[]>((done) =>
    childProcess.execFile(program, ['-a'], (...results) => done(results)),
  );
  const { error, status, stdout } = childProcess.spawnSync(program, ['-a']);
  const promised = await promisify(childProcess.execFile)(program, ['-a']).catch((error) => error);
  const thrown = await (async () => childProcess.execFileSync(program, ['-a']))().catch((error) => error);
  const errors = [spawned, called, error, promised, thrown].map(facts);
  return [errors, await closed, await output, child.kill(), streams, status, stdout ?? null];
}

test('a program that describes the machine is missing in a node, just as Node reports a missing one', async () => {
  const expected = JSON.stringify(await attempts('/no/such/uname')).replaceAll('/no/such/', '');

  const seen = await sim.client('a').run(() => attempts('uname'));

  expect(JSON.parse(JSON.stringify(seen))).toEqual(JSON.parse(expected));
});

test('a command line that starts with one gives its callback the error', async () => {
  const results = await sim
    .client('a')
    .run(() => new Promise((done) => childProcess.exec('/bin/uname -a', (...results) => done(results))));

  expect(results).toEqual([expect.objectContaining({ code: 'ENOENT' }), '', '']);
});

test('a program whose name only starts like one is still refused', async () => {
  const resizing = scenario({}, (sim) => {
    sim.node('a', () => void childProcess.exec('identify photo.png'));
  });

  expect((await resizing.run({ seed: 1 })).error?.message).toContain('Node "a" used child_process.exec()');
});
