// Scratch projects, for tests that need a Jest process of their own.

import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const ROOT = path.join(__dirname, '..', '..');
const MODULES = path.join(ROOT, 'node_modules');

const folders: string[] = [];
afterAll(() => folders.splice(0).forEach((folder) => fs.rmSync(folder, { recursive: true, force: true })));

export interface Exit {
  status: number | null;
  /** Standard output and standard error, in the order written. */
  output: string;
}

export class Project {
  readonly folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-')));

  /** It uses the preset and sees this checkout's packages. `isPacked` installs the tarball, not a link. */
  constructor(files: Record<string, string>, { isPacked = false } = {}) {
    folders.push(this.folder);
    const modules = path.join(this.folder, 'node_modules');
    fs.mkdirSync(modules);
    for (const name of fs.readdirSync(MODULES)) {
      if (name === '.bin' || !name.startsWith('.'))
        fs.symlinkSync(path.join(MODULES, name), path.join(modules, name));
    }
    const target = path.join(modules, 'jest-faultline');
    if (isPacked) this.#unpackInto(target);
    else fs.symlinkSync(ROOT, target);
    this.write({
      'package.json': '{ "name": "scratch", "private": true }',
      'jest.config.js': "module.exports = { preset: 'jest-faultline' };",
      ...files,
    });
  }

  write(files: Record<string, string>) {
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), text);
    }
  }

  path(name: string) {
    return path.join(this.folder, name);
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  /** Starts a program in the project, with none of the outer run's settings. */
  start(program: string, args: string[], env: Record<string, string> = {}) {
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^(FAULTLINE_|JEST_|CI$|FORCE_COLOR)/.test(name),
    );
    const child = spawn(program, args, {
      cwd: this.folder,
      env: { ...Object.fromEntries(inherited), ...env },
    });
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => (output += text));
    const exit = new Promise<Exit>((resolve, reject) => {
      child.on('error', reject).on('close', (status) => resolve({ status, output }));
    });
    return { child, exit };
  }

  startJest(args: string[] = [], env: Record<string, string> = {}) {
    return this.start(process.execPath, [path.join(MODULES, 'jest', 'bin', 'jest.js'), '-i', ...args], env);
  }

  jest(args: string[] = [], env: Record<string, string> = {}) {
    return this.startJest(args, env).exit;
  }

  /** Runs a command line, such as one that a report printed. */
  shell(command: string) {
    return this.start('sh', ['-c', command]).exit;
  }

  /** Runs Jest, and gives each test's failure message by its title: an empty one if it passed. */
  async results(args: string[] = [], env: Record<string, string> = {}) {
    const exit = await this.jest(['--json', `--outputFile=${this.path('results.json')}`, ...args], env);
    const tests = JSON.parse(this.read('results.json')).testResults.flatMap((file) => file.assertionResults);
    const ran = tests.filter(({ status }) => status === 'passed' || status === 'failed');
    const messages: Record<string, string> = Object.fromEntries(
      ran.map(({ title, failureMessages }) => [title, failureMessages.join('\n')]),
    );
    return { ...exit, messages };
  }

  #unpackInto(target: string) {
    // npm runs `prepare` even with --ignore-scripts; with dist/ up to date, that build writes nothing.
    execFileSync('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', this.folder], {
      cwd: ROOT,
    });
    const tarball = fs.readdirSync(this.folder).find((name) => name.endsWith('.tgz'))!;
    fs.mkdirSync(target);
    execFileSync('tar', ['-xzf', this.path(tarball), '-C', target, '--strip-components=1']);
  }
}
