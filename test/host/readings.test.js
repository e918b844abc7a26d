const crypto = require('node:crypto');
const http = require('node:http');
const os = require('node:os');
const perfHooks = require('node:perf_hooks');
const { promisify } = require('node:util');
const v8 = require('node:v8');
const underPressure = require('@fastify/under-pressure');
const fastify = require('fastify');
const { scenario, sim } = require('jest-faultline');
const { sleep } = require('../support/helpers');

async function inNode(program, seed = 1) {
  let result;
  const { error } = await scenario({}, async (sim) => {
    result = await sim.node('a', () => {}).run(program);
  }).run({ seed });
  if (error) throw error;
  return JSON.parse(JSON.stringify(result));
}

const jwkOf = (key) => key.export({ format: 'jwk' });
const signedBy = ({ publicKey, privateKey }, hash) => {
  const data = Buffer.from('text');
  expect(crypto.verify(hash, data, publicKey, crypto.sign(hash, data, privateKey))).toBe(true);
  return typeof privateKey === 'string' ? privateKey : jwkOf(privateKey);
};
const { subtle } = crypto.webcrypto;
const pem = {
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
};

const keys = {
  secret: async () => jwkOf(await promisify(crypto.generateKey)('aes', { length: 128 })),
  ed25519: () => signedBy(crypto.generateKeyPairSync('ed25519'), null),
  ec: async () => signedBy(await promisify(crypto.generateKeyPair)('ec', { namedCurve: 'P-521' }), 'sha256'),
  rsa: () => signedBy(crypto.generateKeyPairSync('rsa', { modulusLength: 512, ...pem }), 'sha256'),
  prime: () => String(crypto.generatePrimeSync(61, { bigint: true })),
  ecdh: () => crypto.createECDH('prime256v1').generateKeys('hex'),
  'subtle, secret': async () =>
    subtle.exportKey('jwk', await subtle.generateKey({ name: 'HMAC', hash: 'SHA-256' }, true, ['sign'])),
  async 'subtle, pair'() {
    const pair = await subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, false, ['sign', 'verify']);
    expect(pair.privateKey.extractable).toBe(false);
    return subtle.exportKey('jwk', pair.publicKey);
  },
  uuid: () => (crypto.randomUUIDv7 ?? crypto.randomUUID)(),
};

test.each(Object.keys(keys))('a key follows the seed: %s', async (name) => {
  const first = await inNode(keys[name]);

  expect(await inNode(keys[name])).toEqual(first);
  expect(await inNode(keys[name], 2)).not.toEqual(first);
});

test('the machine reads the same in each run', async () => {
  const read = () => [
    [os.cpus(), os.freemem(), os.loadavg(), globalThis.navigator?.hardwareConcurrency],
    [process.cpuUsage(), process.memoryUsage(), process.memoryUsage.rss(), process.resourceUsage()],
    [process.availableMemory?.(), process.threadCpuUsage?.(), process.getActiveResourcesInfo()],
    [v8.getHeapStatistics(), v8.getHeapSpaceStatistics(), v8.getHeapCodeStatistics()],
    [performance.toJSON(), performance.mark('m'), performance.getEntries()],
  ];

  expect(await inNode(read)).toEqual(await inNode(read));
  expect(process.memoryUsage().heapUsed).not.toBe(await inNode(() => process.memoryUsage().heapUsed));
});

test('an idle event loop is not late, and uses next to no CPU', async () => {
  sim.clock.now();
  const delay = perfHooks.monitorEventLoopDelay({ resolution: 20 });
  const [loop, cpu] = [performance.eventLoopUtilization(), process.cpuUsage()];
  expect([delay.enable(), delay.enable(), delay.mean]).toEqual([true, false, NaN]);
  await sleep(1_000);

  expect([delay.count, Math.round(delay.mean / 1e6), Math.round(delay.percentile(99) / 1e6)]).toEqual([
    50, 20, 20,
  ]);
  expect(performance.eventLoopUtilization(loop)).toEqual({ idle: 1_000, active: 0, utilization: 0 });
  expect(process.cpuUsage(cpu)).toEqual({ user: 10_000, system: 0 });
});

test('events, files and histograms note the virtual time', async () => {
  await sim.clock.advance(500);
  const [event, file, deltas] = [new Event('e'), new File([], 'f'), perfHooks.createHistogram()];
  deltas.recordDelta();
  await sleep(7);
  deltas.recordDelta();

  expect([event.timeStamp, file.lastModified]).toEqual([performance.now() - 7, Date.now() - 7]);
  expect([event.constructor, new File([], 'f', { lastModified: 3 }).lastModified]).toEqual([Event, 3]);
  expect(Math.round(deltas.max / 1e6)).toBe(7);
});

test('console.time measures virtual time', async () => {
  const log = jest.spyOn(console, 'log').mockImplementation(() => {});
  sim.clock.now();
  console.time('wait');
  await sleep(60_000);
  console.timeEnd('wait');

  expect(log.mock.calls).toEqual([['%s: %sms', 'wait', 60_000]]);
  log.mockRestore();
});

test("an observer sees its own boot's entries", async () => {
  const seen = [];
  sim.node('other', () => setTimeout(() => performance.mark('elsewhere'), 5));
  await sim
    .node('a', () => {})
    .run(async () => {
      const observer = new PerformanceObserver((list) =>
        seen.push(...list.getEntries().map(({ name, duration }) => [name, duration])),
      );
      observer.observe({ entryTypes: ['mark', 'measure', 'function', 'gc'] });
      performance.mark('start');
      await performance.timerify(async function work() {
        await sleep(30);
      })();
      performance.measure('all', 'start');
      await sleep(1);
      observer.disconnect();
      performance.mark('unseen');
      performance.clearMarks('start');
      expect(performance.getEntriesByType('mark').map(({ name }) => name)).toEqual(['unseen']);
      expect(() => performance.measure('none', 'start')).toThrow('has not been set');
      await sleep(1);
    });

  expect(seen).toEqual([
    ['start', 0],
    ['work', 30],
    ['all', 30],
  ]);
});

test('an idle fastify with under-pressure answers 200', async () => {
  const limits = {
    maxEventLoopDelay: 100,
    maxEventLoopUtilization: 0.5,
    maxHeapUsedBytes: 5e7,
    maxRssBytes: 1e8,
  };
  await sim
    .node('api', () => {})
    .run(async () => {
      const app = fastify().register(underPressure, limits);
      await app.get('/', async () => 'ok').listen({ port: 80, host: '0.0.0.0' });
    });
  await sim.clock.advance(5_000);

  expect((await fetch('http://api/')).status).toBe(200);
});

test.each([
  ['v8.getHeapSnapshot()', () => v8.getHeapSnapshot()],
  ['v8.GCProfiler', () => new v8.GCProfiler().start()],
])('%s is refused', async (api, use) => {
  await expect(inNode(use)).rejects.toThrow(`Node "a" used ${api}`);
});

test('an observer sees requests and connects, in virtual time', async () => {
  const seen = [];
  const observe = (node) =>
    new PerformanceObserver((list) => {
      for (const { name, duration, detail } of list.getEntries())
        seen.push([node.name, name, duration, detail.req?.url ?? detail.port]);
    }).observe({ entryTypes: ['http', 'net'] });
  sim.configure({ latency: 5 });
  sim.node('api', (node) => {
    observe(node);
    http.createServer((request, response) => setTimeout(() => response.end(), 30)).listen(81);
  });
  sim.node('shop', (node) => {
    observe(node);
    http.get('http://api:81/a', (response) => response.resume());
  });
  await sim.clock.advance(100);

  expect(seen).toEqual([
    ['shop', 'connect', 10, 81],
    ['api', 'HttpRequest', 30, '/a'],
    ['shop', 'HttpClient', expect.any(Number), 'http://api:81/a'],
  ]);
});
