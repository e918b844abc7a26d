import net from 'node:net';
import { createInterface } from 'node:readline';

/** Sends one message by SMTP, where a real service would use a package. */
export function sendMail(host: string, to: string, text: string): Promise<void> {
  const steps = ['HELO shop', 'MAIL FROM:<shop@example.com>', `RCPT TO:<${to}>`, 'DATA', `\r\n${text}\r\n.`];
  return new Promise((resolve, reject) => {
    const socket = net.connect({ host, port: 25, signal: AbortSignal.timeout(2_000) });
    socket.on('close', () => reject(new Error('The mail server hung up.')));
    createInterface({ input: socket })
      .on('error', reject)
      .on('line', (reply) => {
        if (!/^[23]/.test(reply)) return void socket.destroy(new Error(reply));
        if (steps.length > 0) return void socket.write(`${steps.shift()}\r\n`);
        socket.end();
        resolve();
      });
    socket.on('error', reject);
  });
}
