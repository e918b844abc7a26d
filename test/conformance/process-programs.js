'use strict';

// Each program is a whole process: process-main.js starts it, and logs its exit code.

const { EventEmitter, once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');
const path = require('node:path');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { HOST, event, failureOf, listen, pair, readText, sleep } = require('./support');

const raise = (signal) => process.kill(process.pid, signal);
const fail = (message) => () => {
  throw new Error(message);
};
/** A signal handler keeps no process alive, so this does until the signal has come. */
const onSignal = (signal, handler) => {
  const alive = setInterval(() => {}, 1_000);
  process.once(signal, (...args) => {
    clearInterval(alive);
    handler(...args);
  });
};

const identity = {
  'the main module and its arguments': (log) => {
    log(require.main === module, require.main === module.parent, require.main.id, require.main.parent);
    log(
      process.argv[0] === process.execPath,
      process.argv[1] === require.main.filename,
      process.argv.slice(3),
    );
  },
  'argv and title can be changed': (log) => {
    process.argv.push('more');
    log(process.argv.at(-1));
    process.argv = ['other'];
    process.title = 'api';
    log(process.argv, process.title);
  },
  'node:process is the global': (log) => {
    log(require('node:process') === process, require('process').pid === process.pid, String(process));
    log(Number.isInteger(process.pid), process.pid !== process.ppid, Object.keys(process).includes('pid'));
  },
  'the environment holds strings': (log) => {
    Object.assign(process.env, { A_NUMBER: 1, NOTHING: undefined, GONE: 'x' });
    delete process.env.GONE;
    log(
      process.env.A_NUMBER,
      process.env.NOTHING,
      'GONE' in process.env,
      Object.hasOwn(process.env, 'A_NUMBER'),
    );
  },
  'loadEnvFile adds variables, and replaces none': (log) => {
    process.env.PORT = '';
    process.chdir(path.join(__dirname, '../host/process/fixtures'));
    log(process.loadEnvFile('settings.env'), process.env.FROM_FILE, process.env.PORT);
    try {
      process.loadEnvFile();
    } catch (error) {
      log(error.code, error.syscall);
    }
  },
  'properties of the global object': (log) => {
    const key = Symbol.for('key');
    global.added = 1;
    Object.defineProperty(globalThis, key, { value: 2, configurable: false });
    Object.defineProperty(globalThis, 'computed', { get: () => 3 });
    /* global added:writable, computed */
    added++;
    log(added, computed, global[key], Reflect.set(global, key, 0), global === globalThis.globalThis);
    log(Object.getOwnPropertyDescriptor(global, 'added'), Object.getOwnPropertyDescriptor(global, key));
    log(Object.keys(global).includes('added'), Object.getOwnPropertySymbols(global).includes(key));
    Object.create(globalThis).inherited = 1;
    log('inherited' in global);
    log(delete global.added, typeof added, 'added' in global, global.Object === Object);
  },
  'chdir moves relative paths': async (log) => {
    process.chdir(__dirname);
    process.chdir('..');
    const file = 'conformance/process-main.js';
    log(process.cwd(), path.resolve('x'), fs.existsSync(file), (await fs.promises.stat(file)).isFile());
    log((await readText(fs.createReadStream(file))).length);
  },
  'chdir refuses what is no folder': async (log) => {
    for (const to of [`${__dirname}/missing`, __filename, 1])
      log((await failureOf(() => process.chdir(to)))[0]);
  },
  'umask returns the one before': async (log) => {
    process.umask(0o077);
    log(process.umask('027'), process.umask(), (await failureOf(() => process.umask('9')))[0]);
  },
};

const emitter = {
  'listeners are added, ordered and removed': (log) => {
    const [a, b, c] = ['a', 'b', 'c'].map((name) => (value) => log(name, value));
    log(process.on('x', a).once('x', b).prependListener('x', c).prependOnceListener('x', a) === process);
    log(process.emit('x', 1), process.listenerCount('x'), process.eventNames().includes('x'));
    log(process.off('x', c).listeners('x').length, process.removeAllListeners('x').emit('x'));
  },
  'newListener and removeListener': (log) => {
    process
      .on('removeListener', (name) => log('removed', name))
      .on('newListener', (name) => log('new', name));
    process.once('x', () => {}).emit('x');
  },
  'events.once waits on process': async (log) => {
    setTimeout(() => process.emit('x', 1, 2), 1);
    log(await once(process, 'x'));
  },
  'emitWarning reaches listeners on the next tick': (log) => {
    process.on('warning', ({ name, code, message }) => log(name, code, message));
    process.emitWarning('careful', { type: 'MyWarning', code: 'W1' });
    log('emitted');
  },
  'too many listeners give a warning': (log) => {
    process.on('warning', ({ name, count }) => log(name, count));
    process.setMaxListeners(1).on('x', log).on('x', log);
    log(process.getMaxListeners());
  },
};

const output = {
  'stdout takes strings, bytes and encodings': async (log) => {
    process.stdout.write('a\n');
    process.stdout.write(Buffer.from('b\n'));
    await new Promise((resolve) => process.stdout.write('630a', 'hex', resolve));
    log(process.stdout.fd, process.stderr.fd, process.stdout.isTTY);
  },
  'a pipeline into a standard stream ends': async (log) => {
    await pipeline(Readable.from(['a\n', 'b\n']), process.stderr);
    log('ended');
  },
  'a pipe that ends leaves other pipes to stdout in place': () => {
    const slow = async function* () {
      await sleep(20);
      yield 'slow\n';
    };
    Readable.from(slow()).pipe(process.stdout);
    Readable.from(['fast\n']).pipe(process.stdout);
  },
  'a pipe leaves stdout open': async () => {
    const source = Readable.from(['b\n']);
    source.pipe(process.stdout);
    await event(source, 'close');
    process.stdout.write('c\n');
  },
  'descriptor 1 takes each form of write': async (log) => {
    log(
      fs.writeSync(1, Buffer.from('xxé\nxx'), 2, 3),
      fs.writevSync(1, [Buffer.from('a'), Buffer.from('\n')]),
    );
    fs.writeFileSync(1, 'file\n');
    log(await new Promise((resolve) => fs.write(1, 'later\n', (...results) => resolve(results))));
  },
};

const exits = {
  'a port that is listened to keeps the process alive until it closes': (log) => {
    const { port1, port2 } = new MessageChannel();
    port1.on('message', (message) => (log(message), port2.close()));
    setTimeout(() => port2.postMessage('late'), 20).unref();
  },
  'so does a broadcast channel that is referenced': (log) => {
    const channel = new BroadcastChannel('news');
    setTimeout(() => (log('late'), channel.unref()), 20).unref();
  },
  'exit runs nothing that is pending': (log) => {
    setTimeout(log, 0, 'timer');
    setImmediate(log, 'immediate');
    process.exit(3);
    log('after');
  },
  'exit takes exitCode': () => {
    process.exitCode = 4;
    process.exit();
  },
  'exitCode holds at a natural end': (log) => {
    log(process.exitCode);
    setTimeout(() => (process.exitCode = 5), 5);
  },
  'a bad exit code is refused': async (log) => {
    for (const code of ['x', 1.5, {}]) log((await failureOf(() => process.exit(code)))[0]);
  },
  'exit listeners run once, and start nothing': (log) => {
    process.on('exit', () => {
      setTimeout(log, 0, 'timer');
      log(process.exitCode, process._exiting);
      process.exit(2);
    });
    process.on('exit', () => log('never'));
    process.exit(1);
  },
  'exit goes through a wrapped emit and reallyExit': (log) => {
    const { emit, reallyExit } = process;
    process.emit = (...args) => (log('emit', args[0]), emit.apply(process, args));
    process.reallyExit = (code) => (log('really', code), reallyExit.call(process, code));
    process.exit(6);
  },
  'beforeExit may find more to do': (log) => {
    let rounds = 0;
    process.on('beforeExit', (code) => {
      log('beforeExit', code);
      if (++rounds < 3) setTimeout(log, 1, 'more');
    });
  },
  'exit skips beforeExit': (log) => {
    process.on('beforeExit', () => log('never'));
    setTimeout(() => process.exit(0), 1);
  },
  "an interval keeps it alive, and an unref'd timer doesn't": (log) => {
    let ticks = 0;
    const interval = setInterval(() => ++ticks === 3 && clearInterval(interval), 2);
    setTimeout(log, 1_000, 'never').unref();
    process.on('exit', () => log(ticks));
  },
  "a server keeps it alive until it is unref'd": async (log) => {
    const server = net.createServer();
    await listen(server);
    setTimeout(() => log(server.unref().listening), 20).unref();
  },
  'a connection keeps it alive': async (log) => {
    const [client, accepted] = await pair();
    setTimeout(() => accepted.end('bye'), 20).unref();
    log(await readText(client));
  },
  "a file read keeps it alive, and a pending promise doesn't": async (log) => {
    log((await fs.promises.readFile(__filename)).length > 0);
    log(await new Promise(() => {}));
  },
};

const signals = {
  'a handler is called later, with the name and number': (log) => {
    onSignal('SIGTERM', log);
    log(raise());
  },
  'a signal may be given by number': (log) => {
    onSignal('SIGINT', log);
    raise(2);
  },
  'without a handler, SIGTERM skips the exit listeners': (log) => {
    log('before');
    setTimeout(log, 1_000, 'never');
    raise('SIGTERM');
  },
  'a handler that is gone protects no more': (log) => {
    setTimeout(log, 1_000, 'never');
    process.once('SIGHUP', (signal) => {
      log(signal);
      raise(signal);
    });
    raise('SIGHUP');
  },
  'some signals are harmless': (log) => log(raise('SIGWINCH'), raise('SIGPIPE'), raise('SIGCHLD'), raise(0)),
  'bad signals and pids are refused': async (log) => {
    for (const work of [() => raise('SIGNOPE'), () => raise(987), () => process.kill('x')])
      log((await failureOf(work))[0]);
  },
  'a handler may exit': (log) => {
    onSignal('SIGTERM', () => process.exit(143));
    log(raise());
  },
  'a server that closes on SIGTERM finishes its request, and the process ends': async (log) => {
    const server = http.createServer(async (_, response) => {
      raise('SIGTERM');
      await sleep(20);
      response.end('done');
    });
    process.on('SIGTERM', () => server.close());
    const request = http.get({ host: HOST, port: await listen(server), agent: false });
    log(await readText(await event(request, 'response')));
  },
  "fetch's idle connection keeps no process alive": async (log) => {
    const server = http.createServer((_, response) => response.end('hi'));
    server.on('connection', (socket) => socket.unref()).unref();
    log(await (await fetch(`http://${HOST}:${await listen(server)}/`)).text());
  },
};

const errors = {
  'uncaughtException hears of timers, ticks, jobs and immediates': async (log) => {
    process.on('uncaughtException', (error, origin) => log(error.message, origin));
    for (const start of [setTimeout, process.nextTick, queueMicrotask, setImmediate]) {
      start(fail(start.name));
      await sleep(10);
    }
  },
  'uncaughtException hears of the main module': (log) => {
    process.on('uncaughtException', (error) => log(error.message));
    setTimeout(log, 5, 'alive');
    fail('at the top')();
  },
  'a thrown value is handed on as it is': (log) => {
    process.on('uncaughtException', (value) => log(value));
    setTimeout(() => {
      throw 'text';
    });
  },
  'an interval goes on after it threw': (log) => {
    let count = 0;
    const interval = setInterval(fail('again'), 1);
    process.on('uncaughtException', () => log(++count === 3 && clearInterval(interval)));
  },
  "a socket's error without a listener is uncaught": async (log) => {
    process.on('uncaughtException', (error) => log(error.code));
    const [client, accepted] = await pair();
    client.resume();
    accepted.resetAndDestroy();
  },
  'the monitor comes first': (log) => {
    process.on('uncaughtException', () => log('handler'));
    process.on('uncaughtExceptionMonitor', (error, origin) => log(error.message, origin));
    setTimeout(fail('boom'));
  },
  'an error handler may exit': (log) => {
    process.on('uncaughtException', () => process.exit(9));
    setTimeout(log, 1_000, 'never');
    setTimeout(fail('boom'));
  },
  'a capture callback takes the place of listeners': (log) => {
    process.on('uncaughtException', () => log('never'));
    process.setUncaughtExceptionCaptureCallback((error) => log(error.message));
    log(process.hasUncaughtExceptionCaptureCallback());
    setTimeout(fail('boom'));
  },
  'unhandledRejection, then rejectionHandled': (log) => {
    const rejected = Promise.reject(7);
    process.on('uncaughtException', () => log('never'));
    process.on('unhandledRejection', (reason, promise) => log(reason, promise === rejected));
    process.on('rejectionHandled', (promise) => log('handled', promise === rejected));
    setTimeout(() => rejected.catch(() => {}), 5);
  },
  "an 'error' event with no listener is thrown as it is": (log) => {
    const error = new RangeError('boom');
    process.on('uncaughtException', (thrown) => log(thrown === error));
    setTimeout(() => new EventEmitter().emit('error', error));
    setTimeout(() => new Readable().destroy(error));
  },
  "errors are errors to Node's modules, and theirs to the program": (log) => {
    const error = new Error('boom');
    for (const [work, Kind] of [
      [() => require('node:assert').ok(false, error), Error],
      [() => require('node:url').fileURLToPath('file:///%'), URIError],
    ]) {
      try {
        work();
      } catch (thrown) {
        log(thrown === error, thrown instanceof Kind, thrown instanceof RangeError);
      }
    }
  },
  'a rejection without a listener is an uncaught exception': (log) => {
    process.on('uncaughtException', (error, origin) => log(error.code ?? error.message, origin));
    void Promise.reject(new Error('boom'));
    void Promise.reject('text');
  },
};

module.exports = { ...identity, ...emitter, ...output, ...exits, ...signals, ...errors };
