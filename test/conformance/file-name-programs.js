'use strict';

const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { inEachForm } = require('./file-support');

const listAll = (folder) => fs.readdirSync(folder, { recursive: true }).sort();

function plant(at) {
  fs.mkdirSync(at('d/inner'), { recursive: true });
  fs.mkdirSync(at('empty'));
  for (const name of ['f', 'd/g', 'd/inner/h']) fs.writeFileSync(at(name), name);
}

module.exports = inEachForm({
  async 'writing, appending and reading'({ at, show }) {
    await show('writeFile', at('f'), 'héllo');
    await show('appendFile', at('f'), Buffer.from(' there'));
    await show('appendFile', at('f'), '2121', 'hex');
    await show('writeFile', at('g'), new Uint16Array([1, 2]), { flush: true });
    for (const encoding of ['utf8', 'base64', null]) await show('readFile', at('f'), { encoding });
    await show('readFile', at('g'));
  },
  async 'a large file'({ at, call, log }) {
    const data = Buffer.alloc(1_300_000, 'abcdefg');
    await call('writeFile', at('f'), data);
    log(data.equals(await call('readFile', at('f'))));
  },
  async 'flags of writeFile'({ at, show }) {
    for (const flag of ['r+', 'wx', 'wx', 'a', 'ax', 'r+', 'r']) {
      await show('writeFile', at('f'), Buffer.from(flag), { flag });
      await show('readFile', at('f'), 'utf8');
    }
  },
  async 'bad paths'({ at, show }) {
    plant(at);
    for (const name of ['none', 'none/x', 'f/x', 'f/', 'x'.repeat(300), 'a\0b']) {
      for (const operation of [
        'readFile',
        'stat',
        'lstat',
        'unlink',
        'rmdir',
        'readdir',
        'readlink',
        'access',
      ])
        await show(operation, at(name));
    }
    await show('writeFile', at('d'), 'x');
    await show('writeFile', at('none/x'), 'x');
  },
  async 'bad arguments change nothing'({ at, show }) {
    plant(at);
    await show('writeFile', at('f'), 7);
    await show('writeFile', at('f'), 'x', { flag: 'nope' });
    await show('chmod', at('f'), 'nope');
    await show('readFile', at('f'), 'utf8');
  },
  async 'Buffer, URL, relative and winding paths'({ at, show }) {
    plant(at);
    const forms = [
      Buffer.from(at('f')),
      pathToFileURL(at('f')),
      path.relative('.', at('f')),
      at('d/.././/f'),
    ];
    for (const form of forms) await show('readFile', form, 'utf8');
    await show('readFile', at('none/../f'), 'utf8');
    await show('rename', Buffer.from(at('f')), pathToFileURL(at('ü ñ')));
    await show('readdir', Buffer.from(at()), 'buffer');
  },
  async mkdir({ at, show, log }) {
    plant(at);
    for (const name of ['new', 'new', 'f', 'a/b', 'slash/']) await show('mkdir', at(name));
    for (const name of ['a/b/c', 'a/b/c', 'a/b/d', 'f', 'f/x'])
      await show('mkdir', at(name), { recursive: true });
    log(listAll(at()));
  },
  async readdir({ at, call, show, log }) {
    plant(at);
    fs.symlinkSync('f', at('link'));
    await show('readdir', at());
    log((await call('readdir', at(), { recursive: true })).sort());
    for (const recursive of [false, true]) {
      const entries = await call('readdir', at(), { withFileTypes: true, recursive });
      log(entries.map((each) => [each.parentPath, each.name, each.isFile(), each.isSymbolicLink()]).sort());
    }
  },
  async 'unlink and rmdir'({ at, show, log }) {
    plant(at);
    for (const name of ['d', 'f', 'empty']) await show('rmdir', at(name));
    for (const name of ['d', 'f', 'f']) await show('unlink', at(name));
    log(listAll(at()));
  },
  async rm({ at, call, attempt, show, log }) {
    plant(at);
    fs.symlinkSync(at('empty'), at('d/link'));
    await attempt(() => call('rm', at('d')));
    await show('rm', at('none'), { force: true });
    await show('rm', at('f'));
    await show('rm', at('d'), { recursive: true });
    log(listAll(at()));
  },
  async rename({ at, show, log }) {
    plant(at);
    const moves = 'none>x f>none/x f>d d>f d>d/inner/x empty>d d/inner>d f>f f>d/g d>empty';
    for (const move of moves.split(' ')) await show('rename', ...move.split('>').map(at));
    log(listAll(at()), fs.readFileSync(at('empty/g'), 'utf8'));
  },
  async 'hard links'({ at, call, show, log }) {
    plant(at);
    for (const pair of ['f>two', 'f>two', 'none>x', 'd>x']) await show('link', ...pair.split('>').map(at));
    await call('appendFile', at('two'), '+');
    log(fs.statSync(at('f')).nlink, fs.statSync(at('f')).ino === fs.statSync(at('two')).ino);
    await call('rename', at('f'), at('two'));
    await call('unlink', at('f'));
    log(fs.statSync(at('two')).nlink, fs.readFileSync(at('two'), 'utf8'));
  },
  async 'symbolic links'({ at, call, show, log }) {
    plant(at);
    await show('symlink', 'd/inner', at('near'));
    await show('symlink', at('f'), at('far'));
    await show('symlink', 'x', at('f'));
    for (const name of ['near/h', 'near/../g', 'far']) await show('readFile', at(name), 'utf8');
    for (const name of ['near', 'f']) await show('readlink', at(name));
    await show('realpath', at('near/h'));
    log((await call('lstat', at('near'))).size, (await call('stat', at('near'))).isDirectory());
  },
  async 'dangling and circular links'({ at, show, log }) {
    fs.symlinkSync('later', at('link'));
    fs.symlinkSync('loop', at('loop'));
    await show('stat', at('link'));
    await show('writeFile', at('link'), 'x', { flag: 'wx' });
    await show('writeFile', at('link'), 'through');
    await show('readFile', at('loop'));
    log(fs.readFileSync(at('later'), 'utf8'), fs.existsSync(at('loop')));
  },
  async 'stat, chmod and utimes'({ at, call, show, log }) {
    await call('writeFile', at('f'), 'abc', { mode: 0o666 });
    const fresh = await call('stat', at('f'));
    log(fresh.mode, fresh.size, fresh.isFile(), Math.abs(Date.now() - fresh.mtimeMs) < 20_000);
    await show('access', at('f'), fs.constants.X_OK);
    await show('chmod', at('f'), 0o700);
    await show('chown', at('f'), fresh.uid, -1);
    await show('utimes', at('f'), 1_000.5, new Date(2_000_250));
    const { mode, atimeMs, mtime, gid } = await call('stat', at('f'));
    log(
      mode,
      atimeMs,
      mtime,
      gid === fresh.gid,
      String((await call('stat', at('f'), { bigint: true })).mtimeNs),
    );
    const { bsize, bavail, blocks } = await call('statfs', at());
    log(bsize > 0, bavail > 0, blocks >= bavail);
  },
  async truncate({ at, show }) {
    fs.writeFileSync(at('f'), 'abcdef');
    for (const size of [2, 5]) await show('truncate', at('f'), size);
    await show('readFile', at('f'), 'utf8');
    await show('truncate', at('none'), 0);
  },
  async copyFile({ at, show, log }) {
    plant(at);
    fs.chmodSync(at('f'), 0o640);
    await show('copyFile', at('f'), at('d/g'));
    await show('copyFile', at('f'), at('d/g'), fs.constants.COPYFILE_EXCL);
    await show('copyFile', at('none'), at('x'));
    await show('copyFile', __filename, at('real'));
    log(fs.readFileSync(at('d/g'), 'utf8'), fs.statSync(at('d/g')).mode, fs.statSync(at('real')).size);
  },
  async cp({ at, show, log }) {
    plant(at);
    await show('cp', at('d'), at('a/copy'), { recursive: true, filter: (from) => !from.endsWith('/h') });
    await show('cp', at('d'), at('x'));
    await show('cp', at('d'), at('d/inner/x'), { recursive: true });
    await show('cp', at('f'), at('d/g'), { force: false });
    await show('cp', at('f'), at('d/g'), { force: false, errorOnExist: true });
    await show('cp', __filename, at('real'));
    log(listAll(at()), fs.readFileSync(at('d/g'), 'utf8'));
  },
  async mkdtemp({ at, call, log }) {
    const made = [await call('mkdtemp', at('t-')), await call('mkdtemp', at('t-'))];
    log(
      made[0] !== made[1],
      made.map((each) => [/\/t-\w{6}$/.test(each), fs.statSync(each).mode]),
    );
  },
  async opendir({ at, call, attempt, log }) {
    plant(at);
    const dir = await call('opendir', at());
    const found = [dir.readSync().name, (await dir.read()).name];
    for await (const entry of dir) found.push(entry.name);
    log(found.sort(), dir.path, dir instanceof fs.Dir);
    await attempt(() => dir.closeSync());
    const failure = await (async () => call('opendir', at('f')))().catch((error) => error);
    log(failure.code, failure.syscall);
  },
});
