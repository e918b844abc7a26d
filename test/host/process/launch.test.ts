import { env as keptEnv } from 'node:process';
import { scenario, sim } from 'jest-faultline';

const entry = require.resolve('./fixtures/entry');

test('node.main starts a file as the main module, with its arguments and environment', () => {
  const a = sim.node('a', () => {}, { env: { PORT: '80' } });
  const b = sim.node('b', () => {});

  expect(a.main('./fixtures/entry', { argv: ['-v'] })).toEqual({
    isMain: true,
    argv: [entry, '-v'],
    port: '80',
  });
  expect(b.require('./fixtures/entry')).toMatchObject({ isMain: false, port: process.env.PORT });
});

test('bad input is refused', () => {
  const a = sim.node('a', () => {});

  expect(() => sim.node('b', () => {}, { env: { PORT: 80 as never } })).toThrow(/env.PORT must be a string/);
  expect(() => a.main(entry, { argv: '-v' as never })).toThrow(/argv must be a list of strings/);
  expect(() => a.main('node:fs')).toThrow(/core module/);
  a.main(entry);
  expect(() => a.main(entry)).toThrow(/has a main module already/);
});

test('each boot starts from the environment of the test', () => {
  const seen: unknown[] = [];
  const boot = () => {
    seen.push([keptEnv.ROLE, process.env.NODE_ENV, 'PATH' in process.env, process.env.WRITTEN]);
    process.env.WRITTEN = 'yes';
  };
  sim.node('a', boot, { env: { ROLE: 'leader', PATH: undefined } });
  sim.faults.restart('a');

  expect(seen).toEqual(Array(2).fill(['leader', 'test', false, undefined]));
  expect([process.env.ROLE, process.env.WRITTEN]).toEqual([undefined, undefined]);
});

test("without env too, a boot's variables are its own, and the body's end with the run", async () => {
  const { error } = await scenario({}, () => {
    process.env.FROM_BODY = 'body';
    const read = () => [keptEnv.FROM_BODY, keptEnv.FROM_NODE, 'NODE_ENV' in process.env];
    const a = sim.node('a', () => {});
    const b = sim.node('b', () => {});
    a.run(() => {
      process.env.FROM_NODE = 'node';
      delete process.env.NODE_ENV;
    });
    process.env.FROM_BODY = 'later';
    expect([a.run(read), b.run(read), read()]).toEqual([
      ['body', 'node', false],
      ['body', undefined, true],
      ['later', undefined, true],
    ]);
    sim.faults.restart(a);
    expect(a.run(read)).toEqual(['later', undefined, true]);
  }).run({ seed: 1 });

  expect(error).toBeUndefined();
  expect([process.env.FROM_BODY, process.env.FROM_NODE, process.env.NODE_ENV]).toEqual([
    undefined,
    undefined,
    'test',
  ]);
});

test('env holds when the test has replaced process.env', () => {
  const replaced = jest.replaceProperty(process, 'env', { ONLY: 'this' });
  const seen = sim.node('a', () => {}, { env: { PORT: '1' } }).run(() => ({ ...process.env }));
  replaced.restore();

  expect(seen).toEqual({ ONLY: 'this', PORT: '1' });
  expect(process.env.NODE_ENV).toBe('test');
});

test('an ES module can tell whether it is the main one', () => {
  expect(sim.client('a').main('./fixtures/entry.mjs')).toMatchObject({ isMain: [true, true] });
  expect(sim.client('b').require('./fixtures/entry.mjs')).toMatchObject({ isMain: [false, false] });
});

test.each([
  ['dotenv', (node, path) => node.require('dotenv').config({ path, quiet: true })],
  ['process.loadEnvFile', (_, path) => process.loadEnvFile(path)],
])("%s fills in one boot's environment", (_, load) => {
  const a = sim.node('a', () => {}, { env: { PORT: '80' } });
  const settings = a.run(() => {
    process.chdir(`${__dirname}/fixtures`);
    load(a, 'settings.env');
    return [process.env.FROM_FILE, process.env.PORT];
  });

  expect(settings).toEqual(['file', '80']);
  expect(process.env.FROM_FILE).toBeUndefined();
});

test('a main module with nothing left to do exits, unless it has messages or ticks to wait for', async () => {
  const boots = {
    idle: () => {},
    handler: (node) => node.handle('ask', () => 1),
    ticker: (node) => node.onTick(() => {}),
    waiter: () => void sim.until(() => sim.clock.now() >= 2_000),
    timer: () => setTimeout(() => {}, 5_000),
  };
  const nodes = Object.entries(boots).map(([name, boot]) =>
    sim.node(name, (node) => {
      node.main('./fixtures/kept-global');
      boot(node);
    }),
  );
  await sim.clock.advance(1_000);

  expect(nodes.map(({ isUp }) => isUp)).toEqual([false, true, true, true, true]);
  await sim.until(() => !nodes.at(-1).isUp);
});
