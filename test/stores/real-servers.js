// The installed servers on their own, on a free port of the loopback interface.

const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { findProgram, pathFolders } = require('../../dist/stores/guest/programs');

const NOBODY = 65_534;
const READY = /ready to accept connections|ready for connections|waiting for connections/i;

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs `work` with the port of the server that `start` spawns in a new folder. */
async function whileRunning(start, stopSignal, work) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-real-'));
  try {
    const port = await freePort();
    const child = start(folder, port);
    const exit = once(child, 'exit');
    try {
      let log = '';
      await new Promise((resolve, reject) => {
        const read = (text) => READY.test((log += text)) && resolve();
        for (const output of [child.stdout, child.stderr]) output.on('data', read);
        void exit.then(() => reject(new Error(`The server didn't start:\n${log}`)), reject);
      });
      return await work(port);
    } finally {
      child.kill(stopSignal);
      await exit;
    }
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

function postgresFolder() {
  const debian = [18, 17, 16, 15].map((major) => `/usr/lib/postgresql/${major}/bin`);
  return path.dirname(fs.realpathSync(findProgram(['postgres'], [...pathFolders(), ...debian])));
}

function withRealPostgres(work) {
  const bin = postgresFolder();
  // Postgres refuses root.
  const user = process.getuid() === 0 && { uid: NOBODY, gid: NOBODY };
  const start = (cwd, port) => {
    if (user) fs.chownSync(cwd, NOBODY, NOBODY);
    const options = { cwd, env: { TZ: 'UTC' }, ...user };
    execFileSync(
      `${bin}/initdb`,
      '-D . -U postgres -A trust -E UTF8 --locale=C --no-sync'.split(' '),
      options,
    );
    return spawn(`${bin}/postgres`, `-D . -h 127.0.0.1 -p ${port} -k . -F`.split(' '), options);
  };
  return whileRunning(start, 'SIGQUIT', (port) => work(`postgres://postgres@127.0.0.1:${port}/postgres`));
}

function withRealRedis(work) {
  const program = findProgram(['redis-server', 'valkey-server'], pathFolders());
  const start = (cwd, port) => spawn(program, ['--bind', '127.0.0.1', '--port', port, '--save', ''], { cwd });
  return whileRunning(start, 'SIGKILL', (port) => work(`redis://127.0.0.1:${port}`));
}

function withRealMariadb(work) {
  const program = findProgram(['mariadbd'], [...pathFolders(), '/usr/sbin']);
  const start = (cwd, port) => {
    const flags = [
      '--no-defaults',
      `--datadir=${cwd}`,
      `--user=${os.userInfo().username}`,
      '--innodb-log-file-size=4M',
    ];
    execFileSync('mariadb-install-db', [...flags, '--auth-root-authentication-method=normal'], {
      stdio: 'pipe',
    });
    const own = `--bind-address=127.0.0.1 --port=${port} --socket= --character-set-server=utf8mb4 --default-time-zone=+00:00`;
    return spawn(program, [...flags, ...own.split(' ')], { cwd });
  };
  return whileRunning(start, 'SIGKILL', (port) => work(`mysql://root@127.0.0.1:${port}/test`));
}

function withRealMongodb(work) {
  const start = (cwd, port) =>
    spawn('mongod', `--dbpath=. --bind_ip=127.0.0.1 --port=${port} --nounixsocket --replSet=rs0`.split(' '), {
      cwd,
      env: process.env,
    });
  return whileRunning(start, 'SIGKILL', async (port) => {
    const url = `mongodb://127.0.0.1:${port}/test`;
    const client = new (require('mongodb').MongoClient)(url, { directConnection: true });
    const members = [{ _id: 0, host: `127.0.0.1:${port}` }];
    await client.db('admin').command({ replSetInitiate: { _id: 'rs0', members } });
    await client.close();
    return work(url);
  });
}

module.exports = { postgresFolder, withRealMariadb, withRealMongodb, withRealPostgres, withRealRedis };
