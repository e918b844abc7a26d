import net from 'node:net';

/**
 * Gives what came within `timeout` ms, and never takes longer. The bug: a socket's timeout is for silence, and starts
 * again with each packet.
 */
export function download(host: string, port: number, timeout: number, isSound: boolean): Promise<Buffer> {
  const socket = net.connect({ host, port, ...(isSound && { signal: AbortSignal.timeout(timeout) }) });
  if (!isSound) socket.setTimeout(timeout, () => socket.destroy());
  const chunks: Buffer[] = [];
  socket.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', () => undefined);
  return new Promise((resolve) => socket.on('close', () => resolve(Buffer.concat(chunks))));
}
