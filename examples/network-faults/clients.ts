// Three small clients, each with a bug that one kind of fault shows, and a flag that mends it.

import net from 'node:net';
import { once } from 'node:events';

const sleep = (ms: number): Promise<void> => new Promise((done) => setTimeout(done, ms));

/** Waits for a port to open. The bug: it takes a failed lookup for a name that doesn't exist. */
export async function waitForPort(host: string, port: number, isSound: boolean): Promise<void> {
  const passing = isSound ? ['ECONNREFUSED', 'EAI_AGAIN'] : ['ECONNREFUSED'];
  for (;;) {
    try {
      const socket = net.connect(port, host);
      await once(socket, 'connect');
      socket.end();
      return;
    } catch (error) {
      if (!passing.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      await sleep(100);
    }
  }
}

/** Pings until `count` are answered, or 20 were sent. The bug: after a timeout it keeps the connection. */
export async function ping(host: string, port: number, count: number, isSound: boolean): Promise<number> {
  const connect = (): net.Socket => net.connect(port, host).on('error', () => undefined);
  let socket = connect();
  let answered = 0;
  for (let sent = 0; sent < 20 && answered < count; sent++) {
    const reply = once(socket, 'data', { signal: AbortSignal.timeout(500) });
    socket.write('?');
    try {
      await reply;
      answered++;
    } catch {
      if (!isSound) continue;
      socket.destroy();
      socket = connect();
    }
  }
  socket.destroy();
  return answered;
}

/** Counts the bytes of a download. The bug: it takes a pause of 200 ms for the end. */
export async function download(host: string, port: number, isSound: boolean): Promise<number> {
  const socket = net.connect(port, host);
  let size = 0;
  socket.on('data', (chunk: Buffer) => (size += chunk.length));
  if (!isSound) socket.setTimeout(200, () => socket.destroy());
  await once(socket, 'close');
  return size;
}
