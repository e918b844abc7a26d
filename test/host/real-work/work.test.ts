import { AsyncLocalStorage } from 'node:async_hooks';
import nodeCrypto from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import fsp from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { scenario, sim } from 'jest-faultline';
import { sleep } from '../../support/helpers';

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-'));
afterAll(() => fs.rmSync(root, { recursive: true }));

const LINES = Array.from({ length: 20_000 }, (_, n) => `line ${n}\n`).join('');
const EMPTY_WASM = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0);

/** A new folder that holds the file `a`. */
function folder() {
  const made = fs.mkdtempSync(path.join(root, 'case-'));
  fs.writeFileSync(path.join(made, 'a'), LINES);
  return (name = '') => path.join(made, name);
}

const codeOf = (work: Promise<unknown>) => work.catch((error) => error.code);
const collect = (items: AsyncIterable<unknown>) => Readable.from(items).toArray();

const programs: Record<string, (at: ReturnType<typeof folder>) => Promise<unknown>> = {
  async 'fs with callbacks'(at) {
    await promisify(fs.writeFile)(at('b'), 'one');
    await promisify(fs.rename)(at('b'), at('c'));
    const fd = await promisify(fs.open)(at('c'), 'r');
    const { bytesRead } = await promisify(fs.read)(fd, Buffer.alloc(9), 0, 9, 0);
    fs.close(fd);
    const real = await promisify(fs.realpath.native)(at('c'));
    return [bytesRead, path.basename(real), await promisify(fs.exists)(at('b'))];
  },
  async 'fs with promises'(at) {
    await fsp.mkdir(at('x/y'), { recursive: true });
    await fsp.appendFile(at('x/y/b'), 'one');
    await fsp.cp(at('x'), at('z'), { recursive: true });
    await fsp.rm(at('x'), { recursive: true });
    return [await fsp.readdir(at()), await fsp.readFile(at('z/y/b'), 'utf8')];
  },
  async 'file errors'(at) {
    const thrown = codeOf((async () => fs.stat(undefined as never, () => {}))());
    return Promise.all([
      thrown,
      codeOf(fsp.readFile(at('none'))),
      codeOf(promisify(fs.mkdir)(at('a'))),
      codeOf(fsp.readFile(at('a'), { signal: AbortSignal.abort() })),
      codeOf(text(fs.createReadStream(at('none')))),
    ]);
  },
  async 'a FileHandle'(at) {
    const handle = await fsp.open(at('b'), 'w+');
    await handle.write('one ');
    await handle.appendFile(['two ', 'three']);
    await handle.sync();
    const seen = [(await handle.stat()).size, await text(handle.createReadStream({ start: 0 }))];
    await handle.close();
    return [...seen, await codeOf(handle.stat())];
  },
  async 'web streams and blobs of files'(at) {
    const handle = await fsp.open(at('a'));
    const streamed = await text(handle.readableWebStream({ type: 'bytes' }));
    await handle.close();
    return [streamed, await (await fs.openAsBlob(at('a'))).text()];
  },
  async 'a Dir'(at) {
    const dir = await fsp.opendir(at());
    const first = await dir.read();
    await new Promise((resolve) => dir.close(resolve));
    return [first!.name, (await collect(await fsp.opendir(at()))).map(({ name }) => name)];
  },
  async 'file streams through gzip and readline'(at) {
    await pipeline(fs.createReadStream(at('a')), zlib.createGzip(), fs.createWriteStream(at('a.gz')));
    const input = fs.createReadStream(at('a.gz')).pipe(zlib.createGunzip());
    return (await collect(readline.createInterface({ input }))).length;
  },
  async 'a stream given to writeFile'(at) {
    await fsp.writeFile(at('b'), fs.createReadStream(at('a')));
    return fsp.readFile(at('b'), 'utf8');
  },
  async 'zlib with callbacks'() {
    const options = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } };
    const packed = await promisify(zlib.brotliCompress)(LINES, options);
    return [String(await promisify(zlib.brotliDecompress)(packed)), await promisify(zlib.deflate)(LINES)];
  },
  async 'zlib errors'() {
    const cutShort = zlib.gzipSync(LINES).subarray(0, 100);
    return Promise.all(['no gzip', cutShort].map((data) => codeOf(promisify(zlib.gunzip)(data))));
  },
  async 'a zlib stream that is flushed, then destroyed while it works'() {
    const stream = zlib.createDeflateRaw();
    stream.write('one');
    await new Promise<void>((resolve) => stream.flush(zlib.constants.Z_SYNC_FLUSH, resolve));
    const flushed = stream.read();
    stream.write(LINES);
    await once(stream.destroy(), 'close');
    return flushed;
  },
  CompressionStream: () => buffer(new Blob([LINES]).stream().pipeThrough(new CompressionStream('gzip'))),
  async 'crypto with callbacks'() {
    const { publicKey, privateKey } = await promisify(nodeCrypto.generateKeyPair)('ed25519', {});
    const signature = await promisify(nodeCrypto.sign)(null, Buffer.from('a'), privateKey);
    return [
      await promisify(nodeCrypto.verify)(null, Buffer.from('a'), publicKey, signature),
      await promisify(nodeCrypto.pbkdf2)('a', 'b', 100, 8, 'sha256'),
      await promisify(nodeCrypto.scrypt)('a', 'b', 8),
      await codeOf((async () => nodeCrypto.pbkdf2('a', 'b', -1, 8, 'sha256', () => {}))()),
    ];
  },
  async webcrypto() {
    const data = Uint8Array.of(1, 2, 3);
    const digest = crypto.subtle.digest('SHA-256', data);
    data.fill(0);
    return [Buffer.from(await digest), await crypto.subtle.digest('none', data).catch(({ name }) => name)];
  },
  WebAssembly: async () => Object.keys(await WebAssembly.instantiate(EMPTY_WASM)).sort(),
};

test.each(Object.keys(programs))('%s: as in Node, in no virtual time, and repeatably', async (name) => {
  const expected = await programs[name](folder());
  const seen: unknown[] = [];
  const work = scenario({}, async (sim) => {
    const node = sim.node('a', () => void setInterval(() => {}, 1), { delays: { persist: 0 } });
    seen.push(
      await programs[name](folder()),
      await node.run(() => programs[name](folder())),
      sim.clock.now(),
    );
  });

  const [first, second] = [await work.run({ seed: 1 }), await work.run({ seed: 1 })];

  expect(first.error).toBeUndefined();
  expect(seen).toEqual([expected, expected, 0, expected, expected, 0]);
  expect(second.digest).toBe(first.digest);
});

test('work completes in the order in which it began, however long it takes', async () => {
  const at = folder();
  const order: string[] = [];
  sim.node('a', () => {
    nodeCrypto.pbkdf2('a', 'b', 50_000, 8, 'sha256', () => order.push('slow'));
    fs.access(at('a'), () => order.push('access'));
    void crypto.subtle.digest('SHA-1', Buffer.alloc(1)).then(() => order.push('quick'));
    setTimeout(() => order.push('timer'), 1);
  });

  await sim.clock.advance(1);

  expect(order).toEqual(['slow', 'access', 'quick', 'timer']);
});

describe.each<[string, (done: () => void) => unknown]>([
  ['fs.stat', (done) => fs.stat(root, done)],
  ['fs.readdir', (done) => fsp.readdir(root).then(done)],
  ['zlib', (done) => zlib.gzip('a', done)],
  ['crypto.hkdf', (done) => nodeCrypto.hkdf('sha256', 'a', 'b', 'c', 8, done)],
  ['subtle.digest', (done) => crypto.subtle.digest('SHA-1', Buffer.alloc(1)).then(done)],
])('%s', (type, begin) => {
  test("goes on as its node, in the caller's async context", async () => {
    const storage = new AsyncLocalStorage();
    const done = jest.fn(() => storage.getStore());
    sim.node('a', () => storage.run('mine', () => begin(() => setTimeout(done, 5))));

    await sim.clock.advance(5);

    expect(done).toHaveReturnedWith('mine');
    expect(sim.events).toContainEqual(expect.objectContaining({ kind: 'io', node: 'a', type }));
    expect(sim.events).toContainEqual(expect.objectContaining({ kind: 'timer', node: 'a' }));
  });

  test('never completes after a crash, and waits out a pause', async () => {
    const completed: string[] = [];
    for (const name of ['crashed', 'paused']) {
      sim.node(name, () => begin(() => completed.push(`${name} at ${sim.clock.now()}`)));
    }
    sim.faults.crash('crashed');
    sim.faults.pause('paused');

    await sim.clock.advance(50);
    sim.faults.resume('paused');
    await sim.clock.advance(50);

    expect(completed).toEqual(['paused at 50']);
  });

  test('an error from its callback names the node', async () => {
    const fail = () => {
      throw new Error('boom');
    };

    const { error } = await scenario({}, (sim) => void sim.node('a', () => void begin(fail))).run({
      seed: 1,
    });

    expect(error?.message).toMatch(/in node "a": boom/);
  });
});

test('writeFile takes chunks that need virtual time', async () => {
  const at = folder();
  async function* slowly() {
    for (const chunk of ['a', 'b']) yield sleep(1_000).then(() => chunk);
  }

  sim.clock.now();
  await fsp.writeFile(at('b'), slowly());

  expect([fs.readFileSync(at('b'), 'utf8'), sim.clock.now()]).toEqual(['ab', 2_000]);
});

test('a handle that was opened before the simulation joins it', async () => {
  const handle = await fsp.open(folder()('a'));
  sim.clock.now();

  expect(await handle.readFile('utf8')).toBe(LINES);
  await handle.close();
});

test("a crash closes the node's handles and streams", async () => {
  const at = folder();
  const onClose = jest.fn();
  const [handle, stream] = await sim
    .node('a', () => {})
    .run(async () => {
      const stream = fs.createWriteStream(at('b')).on('close', onClose);
      return [await fsp.open(at('a')), await once(stream, 'open').then(() => stream)] as const;
    });

  sim.faults.crash('a');
  await sim.clock.advance(1);

  for (const fd of [handle.fd, Reflect.get(stream, 'fd')]) expect(() => fs.fstatSync(fd)).toThrow('EBADF');
  expect(onClose).not.toHaveBeenCalled();
});

test('a loop of real work lets a timer through in the end', async () => {
  let isDone = false;
  sim.node('a', () => setTimeout(() => (isDone = true), 20));

  while (!isDone) await fsp.access(root);

  expect(sim.clock.now()).toBe(20);
});
