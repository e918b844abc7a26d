'use strict';

const fs = require('node:fs');
const readline = require('node:readline');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { promisify } = require('node:util');
const { inFolder } = require('./file-support');
const { event, readText, sleep } = require('./support');

const text = (path) => fs.readFileSync(path, 'utf8');

/** The events of a watcher until one names `last`, without repeats. */
function eventsUntil(last, path) {
  const events = new Set();
  return new Promise((resolve) => {
    const watcher = fs.watch(path, (type, name) => {
      events.add(`${type} ${name}`);
      if (name === last) watcher.on('close', () => resolve([...events])).close();
    });
  });
}

module.exports = inFolder({
  'positions of a descriptor'(log, at) {
    const fd = fs.openSync(at('f'), 'w+');
    log(fs.writeSync(fd, 'abcdef'), fs.writeSync(fd, 'X', 1), fs.writeSync(fd, Buffer.from('1234'), 1, 2));
    log(fs.writeSync(fd, 'far', 12), fs.writeSync(fd, '4142', null, 'hex'));
    const buffer = Buffer.alloc(6, '.');
    log(
      fs.readSync(fd, buffer, 1, 3, 0),
      fs.readSync(fd, buffer, 4, 2, null),
      fs.readSync(fd, buffer, 0, 1, 99n),
    );
    fs.closeSync(fd);
    log(String(buffer), text(at('f')));
  },
  'append ignores the position'(log, at) {
    const [a, b] = [fs.openSync(at('f'), 'a'), fs.openSync(at('f'), 'a+')];
    for (const fd of [a, b, a]) fs.writeSync(fd, fd === a ? 'aa' : 'b', 0);
    log(fs.readFileSync(b, 'utf8'));
    [a, b].forEach((fd) => fs.closeSync(fd));
  },
  async 'a descriptor of the wrong kind'(log, at, attempt) {
    const [writer, reader, folder] = [fs.openSync(at('f'), 'w'), fs.openSync(at('f')), fs.openSync(at())];
    await attempt(() => fs.readSync(writer, Buffer.alloc(1)));
    await attempt(() => fs.writeSync(reader, 'x'));
    await attempt(() => fs.ftruncateSync(reader, 0));
    await attempt(() => fs.readSync(folder, Buffer.alloc(1)));
    await attempt(() => fs.fsyncSync(folder));
    [writer, reader, folder].forEach((fd) => fs.closeSync(fd));
    for (const name of ['closeSync', 'fstatSync', 'fsyncSync']) await attempt(() => fs[name](writer));
  },
  async 'numeric flags'(log, at, attempt) {
    const { O_DIRECTORY, O_NOFOLLOW, O_CREAT } = fs.constants;
    fs.closeSync(fs.openSync(at('f'), O_CREAT, 0o600));
    fs.symlinkSync('f', at('link'));
    await attempt(() => fs.openSync(at('f'), O_DIRECTORY));
    await attempt(() => fs.openSync(at('link'), O_NOFOLLOW));
    log(fs.statSync(at('f')).mode, fs.statSync(at('none'), { throwIfNoEntry: false }));
  },
  'an open file outlives its name'(log, at) {
    const fd = fs.openSync(at('f'), 'w+');
    fs.unlinkSync(at('f'));
    fs.writeSync(fd, 'still', 0);
    log(fs.readFileSync(fd, 'utf8'), fs.fstatSync(fd).nlink, fs.existsSync(at('f')));
    fs.closeSync(fd);
  },
  async 'descriptors with callbacks'(log, at) {
    const fd = await promisify(fs.open)(at('f'), 'w+');
    log(
      await promisify(fs.write)(fd, 'abc'),
      await promisify(fs.writev)(fd, [Buffer.from('d'), Buffer.from('ef')]),
    );
    log(await promisify(fs.readv)(fd, [Buffer.alloc(2), Buffer.alloc(9)], 1));
    for (const name of ['fsync', 'fdatasync', 'close'])
      log(await new Promise((resolve) => fs[name](fd, (...results) => resolve(results))));
    log(await promisify(fs.exists)(at('f')), await promisify(fs.realpath.native)(at('f')));
  },
  async 'a FileHandle'(log, at, attempt) {
    const handle = await fs.promises.open(at('f'), 'w+');
    log(await handle.write('abcdef'), await handle.writev([Buffer.from('gh')]));
    await handle.truncate(7);
    await handle.appendFile('!');
    await handle.chmod(0o600);
    await handle.utimes(1, 2);
    await Promise.all([handle.sync(), handle.datasync()]);
    const { size, mode, mtimeMs } = await handle.stat();
    log(size, mode, mtimeMs, await handle.read(Buffer.alloc(4), 0, 4, 5), fs.fstatSync(handle.fd).size);
    await handle.close();
    await handle.close();
    log(handle.fd);
    await attempt(() => handle.stat());
  },
  async 'the streams of a FileHandle'(log, at) {
    const writer = await fs.promises.open(at('f'), 'w');
    await pipeline(Readable.from(['one\n', 'two\n']), writer.createWriteStream());
    for await (const line of (await fs.promises.open(at('f'))).readLines()) log(line);
    const reader = await fs.promises.open(at('f'));
    log(await new Response(reader.readableWebStream({ type: 'bytes' })).text());
    await reader.close();
  },
  async 'writeFile from an iterable'(log, at) {
    await fs.promises.writeFile(at('f'), Readable.from(['a', 'b']));
    await fs.promises.appendFile(at('f'), ['c', Buffer.from('d')]);
    log(text(at('f')));
  },
  async 'an aborted write'(log, at) {
    const signal = AbortSignal.abort();
    log(
      (await fs.promises.writeFile(at('f'), 'x', { signal }).catch((error) => error)).code,
      fs.readdirSync(at()),
    );
  },
  async 'a write stream'(log, at) {
    const stream = fs.createWriteStream(at('f'), { flush: true });
    for (const name of ['open', 'ready', 'finish', 'close']) stream.on(name, () => log(name));
    for (const chunk of 'abc') stream.write(chunk);
    await event(stream.end('d'), 'close');
    await event(new fs.WriteStream(at('f'), { flags: 'r+', start: 1 }).end('X'), 'close');
    log(stream.bytesWritten, text(at('f')));
  },
  async 'a read stream'(log, at) {
    fs.writeFileSync(at('f'), 'one\ntwo\nthree');
    log(await readText(fs.createReadStream(at('f'), { start: 2, end: 9, highWaterMark: 3 })));
    for await (const line of readline.createInterface(fs.createReadStream(at('f')))) log(line);
    log((await event(fs.createReadStream(at('none')), 'error')).message);
  },
  async 'a stream from a real file'(log, at) {
    await pipeline(fs.createReadStream(__filename), fs.createWriteStream(at('f')));
    log(text(at('f')) === text(__filename));
  },
  async 'a blob'(log, at) {
    fs.writeFileSync(at('f'), 'abc');
    const blob = await fs.openAsBlob(at('f'), { type: 'text/plain' });
    log(blob.type, await blob.text());
  },
  async glob(log, at) {
    fs.mkdirSync(at('d'));
    for (const name of ['a.js', 'b.md', 'd/c.js']) fs.writeFileSync(at(name), '');
    if (!fs.globSync) return log('not in this version');
    log(fs.globSync('**/*.js', { cwd: at() }).sort(), (await promisify(fs.glob)(at('*.md'))).sort());
    for await (const name of fs.promises.glob('d/*', { cwd: at() })) log(name);
  },
  async 'graceful-fs'(log, at) {
    const graceful = require('graceful-fs');
    await promisify(graceful.writeFile)(at('f'), 'a');
    await event(graceful.createWriteStream(at('f'), { flags: 'a' }).end('b'), 'close');
    log(await readText(graceful.createReadStream(at('f'))), await promisify(graceful.readdir)(at()));
  },
  async 'watching a folder'(log, at) {
    fs.mkdirSync(at('d'));
    const events = eventsUntil('last', at());
    fs.writeFileSync(at('d/unseen'), 'x');
    fs.writeFileSync(at('f'), 'x');
    fs.renameSync(at('f'), at('g'));
    fs.symlinkSync('g', at('last'));
    log(await events);
  },
  async 'watching a file'(log, at, attempt) {
    await attempt(() => fs.watch(at('f')));
    fs.writeFileSync(at('f'), 'x');
    const events = eventsUntil('f', at('f'));
    fs.appendFileSync(at('f'), 'y');
    log(await events);
  },
  async 'watching with an iterator'(log, at) {
    const stop = new AbortController();
    const changes = fs.promises.watch(at(), { signal: stop.signal });
    const first = changes.next();
    fs.mkdirSync(at('d'));
    log((await first).value);
    const second = changes.next().catch((error) => error.code);
    stop.abort();
    log(await second);
  },
  async 'watching by polling'(log, at) {
    fs.writeFileSync(at('f'), '');
    const changed = new Promise((resolve) =>
      fs.watchFile(at('f'), { interval: 5 }, (now, before) => resolve(now.size > before.size)),
    );
    let hasGrown;
    while (!(hasGrown = await Promise.race([changed, sleep(10)]))) fs.appendFileSync(at('f'), 'x');
    fs.unwatchFile(at('f'));
    log(hasGrown);
  },
});
