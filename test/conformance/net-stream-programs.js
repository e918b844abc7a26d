'use strict';

// Reading, writing and closing a connected socket.

const { createHash } = require('node:crypto');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { event, lifeOf, pair, readAll, readText, sleep } = require('./support');

const digestOf = (bytes) => createHash('sha1').update(bytes).digest('hex');
const pattern = (size) => Buffer.alloc(size, Buffer.from(Array.from({ length: 251 }, (_, i) => i)));

/** Writes until the system takes no more. Resolves with the number of bytes. */
async function fill(socket) {
  const block = Buffer.alloc(256 * 1024, 'x');
  for (let written = block.length; ; written += block.length) {
    socket.write(block, () => {});
    if (socket.writableLength > 0) await sleep(50);
    if (socket.writableLength > 0) return written;
  }
}

module.exports = {
  async 'an echo comes back whole, then both ends close'(log) {
    const [client, server] = await pair();
    server.pipe(server);
    const life = lifeOf(client);
    client.end('hello, world');
    log((await life).filter((entry) => entry !== 'finish'));
  },
  async 'many small writes keep their order'(log) {
    const [client, server] = await pair();
    for (let i = 0; i < 200; i++) client.write(`${i},`);
    client.end();
    log(await readText(server));
  },
  async 'every encoding of a write'(log) {
    const [client, server] = await pair();
    for (const encoding of ['utf8', 'latin1', 'ascii', 'utf16le']) client.write('aé€', encoding);
    client.write('00ff', 'hex');
    client.write('AQI=', 'base64');
    client.end(new Uint8Array([9, 8, 7]).subarray(1));
    log((await readAll(server)).toString('hex'));
  },
  async 'corked writes of mixed kinds'(log) {
    const [client, server] = await pair();
    client.cork();
    client.write('é', 'latin1');
    client.write(Buffer.from('b'));
    client.write('6364', 'hex');
    client.uncork();
    client.cork();
    client.write(Buffer.from('e'));
    client.end(Buffer.from('f'));
    log((await readAll(server)).toString('latin1'));
  },
  async 'setEncoding never splits a character'(log) {
    const [client, server] = await pair();
    client.end('€𝄞é'.repeat(20));
    let text = '';
    for await (const piece of server.setEncoding('utf8')) text += piece;
    log(text);
  },
  async 'a buffer may be used again once its write is done'(log) {
    const [client, server] = await pair();
    const buffer = Buffer.from([0, 1, 2]);
    await new Promise((resolve) => client.write(buffer, resolve));
    client.end(buffer.fill(7));
    log([...(await readAll(server))]);
  },
  async 'an empty write sends nothing and calls back'(log) {
    const [client, server] = await pair();
    const life = lifeOf(server);
    log(await new Promise((resolve) => client.write('', (error) => resolve(error ?? 'done'))));
    client.end();
    log(await life);
  },
  async 'a megabyte passes through a pipeline unchanged'(log) {
    const [client, server] = await pair();
    const [received] = await Promise.all([
      readAll(server),
      pipeline(Readable.from([pattern(1 << 20)]), client),
    ]);
    log(received.length, digestOf(received));
  },
  async 'both ends write much at once'(log) {
    const ends = await pair({ allowHalfOpen: true }, { allowHalfOpen: true });
    for (const end of ends) end.end(pattern(600_000));
    log((await Promise.all(ends.map(readAll))).map(digestOf));
  },
  async 'a reader that stands still holds the writer up until it reads'(log) {
    const [client, server] = await pair();
    const written = await fill(client);
    log(client.writableNeedDrain);
    const received = readAll(server);
    await event(client, 'drain');
    log(client.writableLength);
    client.end();
    log((await received).length === written);
  },
  async 'a write that is held up fails when the reader goes away'(log) {
    const [client, server] = await pair();
    await fill(client);
    const failure = event(client, 'error');
    server.destroy();
    log(['ECONNRESET', 'EPIPE'].includes((await failure).code));
  },
  async 'with allowHalfOpen, the server answers after the end'(log) {
    const [client, server] = await pair({}, { allowHalfOpen: true });
    const answer = readText(client.end('question'));
    log(await readText(server), server.readyState);
    await sleep(5);
    server.end('answer');
    log(await answer);
  },
  async 'without allowHalfOpen, the end is answered with an end'(log) {
    const [client, server] = await pair();
    const lives = [lifeOf(client), lifeOf(server)];
    client.end('bye');
    log(await Promise.all(lives));
  },
  async 'a write after the other side has ended is EPIPE'(log) {
    const [client, server] = await pair();
    client.on('error', () => {}).resume();
    server.end();
    await event(client, 'finish');
    log((await new Promise((resolve) => client.write('late', resolve))).code);
  },
  async 'a write after end() is refused'(log) {
    const [client, server] = await pair();
    client.end().write('late');
    log((await event(client, 'error')).code);
    server.destroy();
  },
  async 'destroy() is a plain end for the other side'(log) {
    const [client, server] = await pair();
    const lives = [lifeOf(client), lifeOf(server)];
    client.write('last', () => client.destroy());
    log(await Promise.all(lives));
  },
  async 'destroy(error) closes with hadError'(log) {
    const [client, server] = await pair();
    const lives = [lifeOf(client), lifeOf(server)];
    client.destroy(Object.assign(new Error(), { code: 'MINE' }));
    log(await Promise.all(lives));
  },
  async 'resetAndDestroy() is ECONNRESET for the other side'(log) {
    const [client, server] = await pair();
    const lives = [lifeOf(client), lifeOf(server)];
    const failure = event(server, 'error');
    client.resetAndDestroy();
    const error = await failure;
    log(await Promise.all(lives), error.message, error instanceof Error);
  },
  async 'closing with unread data resets the connection'(log) {
    const [client, server] = await pair({}, { pauseOnConnect: true });
    const life = lifeOf(client);
    await new Promise((resolve) => client.write('never read', resolve));
    await sleep(20);
    server.destroy();
    log(await life);
  },
  async 'writing on to a closed socket ends in EPIPE'(log) {
    const [client, server] = await pair({ allowHalfOpen: true });
    const life = lifeOf(client);
    server.destroy();
    await event(client, 'end');
    while (!client.destroyed) {
      client.write('anyone?');
      await sleep(5);
    }
    log(await life);
  },
  async 'destroySoon() sends what is written first'(log) {
    const [client, server] = await pair();
    client.write(pattern(500_000));
    client.destroySoon();
    log((await readAll(server)).length);
  },
  async 'pause() holds data back until resume()'(log) {
    const [client, server] = await pair();
    const life = lifeOf(server);
    server.pause().on('data', () => log('paused:', server.isPaused()));
    client.end('x');
    await sleep(10);
    log('resuming');
    server.resume();
    log(await life);
  },
  async 'bytesRead and bytesWritten count bytes, and outlast the socket'(log) {
    const [client, server] = await pair();
    client.end('é€');
    await Promise.all([lifeOf(client), lifeOf(server)]);
    log(client.bytesWritten, client.bytesRead, server.bytesWritten, server.bytesRead);
  },
  async 'onread fills the given buffer'(log) {
    const buffer = Buffer.alloc(4);
    let text = '';
    const callback = (size, filled) => void (text += filled === buffer && filled.toString('utf8', 0, size));
    const [client, server] = await pair({ onread: { buffer, callback } });
    server.end('longer than the buffer');
    await event(client, 'close');
    log(text);
  },
  async 'an idle socket times out and stays open'(log) {
    const [client, server] = await pair();
    await new Promise((resolve) => client.setTimeout(10, resolve));
    log(client.timeout, client.readyState);
    client.end('still here');
    log(await readText(server));
  },
  async 'a timeout can be set again, after it fired or was called off'(log) {
    const ends = await pair();
    for (const round of [1, 2, 3]) {
      await event(ends[0].setTimeout(5), 'timeout');
      log(round);
      if (round === 2) ends[0].setTimeout(50).setTimeout(0);
    }
    for (const end of ends) end.destroy();
  },
  async 'setTimeout(0) and destroy() call a timeout off'(log) {
    const [client, server] = await pair({}, { allowHalfOpen: true });
    const lives = [lifeOf(client), lifeOf(server)];
    server.setTimeout(5).setTimeout(0);
    client.setTimeout(5).destroy();
    await sleep(20);
    server.destroy();
    log((await Promise.all(lives)).flat().includes('timeout'));
  },
};
