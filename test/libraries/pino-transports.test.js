const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { scenario, sim } = require('jest-faultline');
const { sleep } = require('../support/helpers');

const file = (name) => path.join(os.tmpdir(), `faultline-pino-${name}.log`);
const toFile = (name, level) => ({ target: 'pino/file', level, options: { destination: file(name) } });
const messagesIn = (name) => fs.readFileSync(file(name), 'utf8').match(/(?<="msg":")\w+/g);

test("a node's transports write to its own disk, each from its level", async () => {
  const node = sim.client('api');
  const written = await node.run(async () => {
    const pino = node.require('pino');
    const transport = pino.transport({ targets: [toFile('all', 'info'), toFile('errors', 'error')] });
    const logger = pino(transport);
    logger.info('early');
    await once(transport, 'ready');
    logger.error('late');
    await new Promise((done) => logger.flush(done));
    transport.end();
    await once(transport, 'close');
    return [messagesIn('all'), messagesIn('errors')];
  });

  expect(written).toEqual([['early', 'late'], ['late']]);
  expect(fs.existsSync(file('all'))).toBe(false);
});

test('a run with a transport repeats, through a restart and an exit', async () => {
  const logging = scenario({ runs: 2 }, async (sim) => {
    const api = sim.node('api', (node) => {
      node
        .require('pino')({ transport: toFile('boots') })
        .info('boot');
      node.on('stop', () => process.exit(0));
      setInterval(() => {}, 1_000);
    });
    await sleep(10);
    sim.faults.terminate('api', { duration: 1 });
    await sleep(10);
    expect(await api.run(() => messagesIn('boots'))).toEqual(['boot', 'boot']);
    sim.client('admin').send('api', 'stop');
    await sim.until(() => !api.isUp);
  });

  expect((await logging.run({ seed: 1 })).error).toBeUndefined();
  await expect(logging).toBeDeterministic();
});

test("a transport that can't be built gives its error to the stream", async () => {
  const node = sim.client('api');
  const [error] = await node.run(() =>
    once(node.require('pino').transport(toFile('no/such/folder')), 'error'),
  );

  expect(error.code).toBe('ENOENT');
});
