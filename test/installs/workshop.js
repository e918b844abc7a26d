'use strict';

// What the projects share: the package in both forms, and tools that the machine doesn't have.

const { execFile } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { fromCondaForge } = require('../../scripts/conda-forge');

const ROOT = path.join(__dirname, '..', '..');
const TIME_LIMIT = 600_000;
/** What `npm run` and CI set would make the projects behave unlike a user's. */
const OUTER_SETTING =
  /^(npm_(package|lifecycle|config_(local_prefix|prefix|omit))|FAULTLINE_|CI$|FORCE_COLOR)/;

/** Resolves with all that the program printed. */
function run(program, args, { cwd, env, mayFail = false }) {
  const inherited = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !OUTER_SETTING.test(name)),
  );
  const options = { cwd, env: { ...inherited, ...env }, timeout: TIME_LIMIT, maxBuffer: 2 ** 26 };
  return new Promise((resolve, reject) => {
    execFile(program, args, options, (error, stdout, stderr) => {
      if (error && !mayFail) reject(new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`));
      else resolve(stdout + stderr);
    });
  });
}

function writeFiles(folder, files) {
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files))
    fs.writeFileSync(
      path.join(folder, name),
      typeof content === 'string' ? content : JSON.stringify(content),
    );
}

/** A hash of each file of a package, by its path. An incremental build may reorder types, so they get none. */
function filesUnder(folder) {
  const names = fs.readdirSync(folder, { recursive: true });
  const isOwnFile = (name) =>
    !name.startsWith('node_modules') && fs.statSync(path.join(folder, name)).isFile();
  const hashOf = (name) =>
    createHash('sha1')
      .update(fs.readFileSync(path.join(folder, name)))
      .digest('hex');
  return Object.fromEntries(
    names.filter(isOwnFile).map((name) => [name, name.endsWith('.d.ts') || hashOf(name)]),
  );
}

/** A folder with that version of Node, to put first on the PATH, or `undefined` if there is no way to get it. */
function nodeFolder(major) {
  const variable = `NODE_${major}_PATH`;
  const given = process.env[variable];
  if (!given) return fromCondaForge(`nodejs=${major}`);
  if (path.basename(given) !== 'node' || !fs.statSync(given, { throwIfNoEntry: false })?.isFile())
    throw new Error(`${variable} must be the path of an executable named node, but is "${given}".`);
  return path.dirname(path.resolve(given));
}

class Workshop {
  #made = new Map();

  static async open(folder) {
    const workshop = new Workshop();
    workshop.folder = folder;
    await run('npm', ['pack', '--pack-destination', folder], { cwd: ROOT });
    workshop.tarball = path.join(folder, fs.readdirSync(folder)[0]);
    await run('tar', ['-xzf', workshop.tarball], { cwd: folder });
    workshop.packedFiles = filesUnder(path.join(folder, 'package'));
    return workshop;
  }

  /** A repository with the checkout's files as they are now, committed or not. */
  gitUrl() {
    return this.#once('repository', async (cwd) => {
      const listed = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
        cwd: ROOT,
      });
      for (const name of listed.split('\0').filter((file) => file && fs.existsSync(path.join(ROOT, file))))
        fs.cpSync(path.join(ROOT, name), path.join(cwd, name));
      const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
      for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Snapshot']])
        await run('git', args, { cwd });
      return `git+file://${cwd}`;
    });
  }

  /** Version 10, the last that runs on Node 20. */
  pnpm() {
    return this.#once('pnpm', async (cwd) => {
      writeFiles(cwd, { 'package.json': {} });
      await run('npm', ['install', '--prefer-offline', '--no-audit', 'pnpm@10'], { cwd });
      return path.join(cwd, 'node_modules', '.bin', 'pnpm');
    });
  }

  #once(name, make) {
    if (!this.#made.has(name)) {
      fs.mkdirSync(path.join(this.folder, name));
      this.#made.set(name, make(path.join(this.folder, name)));
    }
    return this.#made.get(name);
  }
}

module.exports = { Workshop, filesUnder, nodeFolder, run, writeFiles };
