// Streams that are opened once for the file, as those of a `logger.js` are.

const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Writable } = require('node:stream');
const zlib = require('node:zlib');
const { scenario } = require('jest-faultline');
const pino = require('pino');
const winston = require('winston');
const { sleep } = require('../support/helpers');

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

async function plain(stream, last = stream) {
  if (last.pending) await once(last, 'ready');
  return { log: (text) => stream.write(`${text}\n`), close: () => once((stream.end(), last), 'close') };
}

async function withPino(out) {
  await once(out, 'ready');
  const logger = pino(out);
  // A transport's thread keeps no process alive by itself.
  out.ref?.();
  return { logger, log: (text) => logger.info(text), close: () => once((out.end(), out), 'close') };
}

const openers = {
  'fs.createWriteStream': (file) => plain(fs.createWriteStream(file)),
  'gzip into a file': async (file) => {
    const gzip = zlib.createGzip();
    return { ...(await plain(gzip, gzip.pipe(fs.createWriteStream(file)))), decode: zlib.gunzipSync };
  },
  'a stream that ends each write on a timer': (file) => {
    const fd = fs.openSync(file, 'a');
    return plain(
      new Writable({ write: (chunk, _, done) => setTimeout(done, 1, fs.appendFileSync(fd, chunk)) }),
    );
  },
  "pino's asynchronous destination": (file) => withPino(pino.destination({ dest: file, sync: false })),
  "pino's transport": (file) =>
    withPino(pino.transport({ target: 'pino/file', options: { destination: file } })),
  "winston's file": async (filename) => {
    const transport = new winston.transports.File({ filename });
    const logger = winston.createLogger({ transports: [transport] });
    await once(transport, 'open');
    return { log: (text) => logger.info(text), close: () => once((logger.end(), transport), 'finish') };
  },
};

test.each(Object.keys(openers))('%s outlives crashes and runs, and changes no run', async (name) => {
  const file = path.join(folder, name.replace(/\W/g, ''));
  const { log, close, decode = (bytes) => bytes } = await openers[name](file);
  const system = scenario({ runs: 2 }, async (sim) => {
    sim.node('api', () => void [log('before the crash'), log('behind it')]);
    sim.faults.crash('api');
    sim.node('other', () => void setTimeout(() => log('from another node'), 100));
    await sleep(200);
    sim.node('last', () => void log('at the end'));
  });

  await expect(system).toBeDeterministic();
  log('afterwards');
  await close();

  const text = String(decode(fs.readFileSync(file)));
  for (const line of ['before the crash', 'behind it', 'from another node', 'at the end'])
    expect([line, text.split(line).length - 1]).toEqual([line, 4]);
  expect(text).toContain('afterwards');
});

test("a node can wait for pino's transport to flush, and no time passes", async () => {
  const file = path.join(folder, 'flushed');
  const { logger, close } = await openers["pino's transport"](file);
  const { error } = await scenario({}, async (sim) => {
    await sim.client('shop').run(() => new Promise((done) => logger.flush(done, logger.info('bye'))));
    expect(sim.clock.now()).toBe(0);
  }).run({ seed: 1 });
  await close();
  expect(error).toBeUndefined();
});

test('an endless loop of writes to a shared file lets a timer fire', async () => {
  const fd = fs.openSync(os.devNull, 'w');
  const { error } = await scenario({}, (sim) =>
    sim.client('shop').run(async () => {
      let isDue = false;
      setTimeout(() => (isDue = true), 1);
      while (!isDue) await new Promise((done) => fs.write(fd, 'x', done));
    }),
  ).run({ seed: 1 });
  fs.closeSync(fd);
  expect(error).toBeUndefined();
});
