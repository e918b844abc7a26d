'use strict';

// Simulations need Jest's environment, so the scripts hand their work to one Jest process for each worker.

const { spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const ROOT = path.join(__dirname, '..', '..');

function startJest(worker, folder, options) {
  const args = [require.resolve('jest/bin/jest'), '--runInBand', `--testMatch=**/museum/${worker}`];
  const env = { ...process.env, MUSEUM: JSON.stringify({ folder, options }) };
  const child = spawn(process.execPath, args, { cwd: ROOT, env, stdio: ['ignore', 'inherit', 'pipe'] });
  let output = '';
  child.stderr.on('data', (chunk) => (output += chunk));
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code) => (code === 0 ? resolve() : reject(new Error(output))));
  });
}

/** In a script: runs the file `worker` in `options.workers` processes, and returns the results of its jobs in order. */
async function runJobs(worker, options) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'museum-'));
  try {
    const workers = Array.from({ length: options.workers }, () => startJest(worker, folder, options));
    for (const { reason } of await Promise.allSettled(workers)) if (reason) throw reason;
    const read = (_, job) => JSON.parse(fs.readFileSync(path.join(folder, String(job)), 'utf8'));
    return fs.readdirSync(folder).map(read);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** In a worker: does those of the jobs that no other worker has taken yet. */
function serveJobs(listJobs) {
  const { folder, options } = JSON.parse(process.env.MUSEUM);
  const serve = async () => {
    for (const [index, job] of listJobs(options).entries()) {
      const file = path.join(folder, String(index));
      try {
        fs.writeFileSync(file, '', { flag: 'wx' });
      } catch (error) {
        if (error.code === 'EEXIST') continue;
        throw error;
      }
      fs.writeFileSync(file, JSON.stringify(await job()));
    }
  };
  test('jobs', serve, 24 * 3_600_000);
}

/** Reads `[names…] --name=number…` from the command line, for `workers` and the options in `own`. */
function readArguments(own) {
  const defaults = { ...own, workers: os.availableParallelism() };
  const options = Object.fromEntries(Object.keys(defaults).map((name) => [name, { type: 'string' }]));
  const { values, positionals } = require('node:util').parseArgs({ options, allowPositionals: true });
  const numbers = Object.entries({ ...defaults, ...values }).map(([name, value]) => {
    if (!/^[1-9]\d*$/.test(value))
      throw new Error(`--${name} must be a whole number above 0, not "${value}".`);
    return [name, Number(value)];
  });
  return { ...Object.fromEntries(numbers), names: positionals };
}

/** Runs a script's main function, whose result says whether all went well. */
function runScript(main) {
  main().then(
    (isGood) => (process.exitCode = isGood ? 0 : 1),
    (error) => {
      console.error(error.message);
      process.exitCode = 2;
    },
  );
}

module.exports = { readArguments, runJobs, runScript, serveJobs };
