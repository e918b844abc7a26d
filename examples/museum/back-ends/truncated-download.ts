// A mirror fetches a 50 KB file over TCP and keeps it. The first line gives the length.
// After https://github.com/NixOS/nix/issues/4533

import net from 'node:net';
import { sim } from 'jest-faultline';
import { backEnd, eventually, retry, sleep } from './support';

const FILE = 'x'.repeat(50_000);

function download(checksLength: boolean): Promise<string> {
  return new Promise((resolve, reject) => {
    let received = '';
    const socket = net.connect(7000, 'origin');
    const deadline = setTimeout(() => socket.destroy(new Error('Timed out')), 30_000);
    socket.on('data', (chunk) => (received += chunk.toString()));
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      clearTimeout(deadline);
      const [length, body] = received.split('\n');
      if (!body || (checksLength && body.length !== Number(length))) reject(new Error('Incomplete'));
      else resolve(body);
    });
  });
}

export default backEnd(
  {
    name: 'truncated download kept',
    description: 'A closed connection is taken for the end of the file.',
    scripted: { seed: 1, faults: [{ kind: 'reset', at: 45, from: 'mirror', to: 'origin' }] },
    symptom: /The mirror kept \d+ of/,
  },
  async (isSound) => {
    sim.node('origin', () => {
      const server = net.createServer(async (socket) => {
        socket.on('error', () => socket.destroy());
        socket.write(`${FILE.length}\n`);
        for (let at = 0; at < FILE.length && socket.writable; at += 16_384) {
          await sleep(10); // The next block comes from storage.
          socket.write(FILE.slice(at, at + 16_384));
        }
        socket.end();
      });
      server.listen(7000);
    });

    let kept = '';
    sim.node('mirror', async (node) => {
      kept ||= await retry(() => download(isSound));
      node.state = kept.length;
    });

    await eventually(() => kept !== '');
    if (kept !== FILE) throw new Error(`The mirror kept ${kept.length} of ${FILE.length} bytes`);
  },
);
