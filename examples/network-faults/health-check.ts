import { once } from 'node:events';
import net from 'node:net';

/** Makes a check that keeps its connection. The bug: it replaces one that broke, but not one that timed out. */
export function healthCheck(host: string, port: number, isSound: boolean): () => Promise<boolean> {
  let socket: net.Socket | undefined;
  return async () => {
    if (!socket?.writable) socket = net.connect(port, host).on('error', () => undefined);
    socket.write('?');
    try {
      await once(socket, 'data', { signal: AbortSignal.timeout(1_000) });
      return true;
    } catch {
      if (isSound) socket.destroy();
      return false;
    }
  };
}
