import { sim } from 'jest-faultline';
import { once } from 'node:events';
import net from 'node:net';

/** What a socket has seen so far. */
export function watch(socket: net.Socket) {
  const seen = {
    socket,
    text: '',
    error: undefined as string | undefined,
    closedAt: undefined as number | undefined,
  };
  socket.on('data', (chunk) => (seen.text += chunk));
  socket.on('error', (error: NodeJS.ErrnoException) => (seen.error = error.code));
  socket.on('close', () => (seen.closedAt = sim.clock.now()));
  return seen;
}

/** Nodes `server` and `client`, 5 ms apart, and at 10 ms a connection between them. */
export async function connected() {
  sim.configure({ latency: 5 });
  const accepted: ReturnType<typeof watch>[] = [];
  sim.node('server', () => void net.createServer((socket) => accepted.push(watch(socket))).listen(80));
  const client = sim.node('client', () => {});
  const dial = () => client.run(() => watch(net.connect(80, 'server')));
  const near = dial();
  await once(near.socket, 'connect');
  return { near, far: accepted[0]!, dial, accepted };
}

export const timesOf = (kind: string, type: string) =>
  sim.events.filter((event) => event.kind === kind && event.type === type).map(({ time }) => time);
