import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const NOT_UP_YET = ['ECONNREFUSED', 'ECONNRESET', 'ETIMEDOUT'];

/** Waits for a port to open. The bug: it takes a lookup that got no answer for a name that doesn't exist. */
export async function waitForPort(host: string, port: number, isSound: boolean): Promise<void> {
  const passing = isSound ? [...NOT_UP_YET, 'EAI_AGAIN'] : NOT_UP_YET;
  for (;;) {
    const socket = net.connect(port, host);
    try {
      await once(socket, 'connect');
      socket.destroy();
      return;
    } catch (error) {
      if (!passing.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      await sleep(500);
    }
  }
}
