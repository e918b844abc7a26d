// A sensor reports readings over TCP, one line of JSON each, and waits for each to be confirmed. Only
// one short line is ever on its way, so on a quiet network each chunk happens to be one message.

import { scenario } from 'jest-faultline';
import { once } from 'node:events';
import net from 'node:net';

type Parser = (onMessage: (message: unknown) => void) => (chunk: string) => void;

export const oneChunkOneMessage: Parser = (onMessage) => (chunk) => onMessage(JSON.parse(chunk));

export const lineByLine: Parser = (onMessage) => {
  let unfinished = '';
  return (chunk) => {
    const lines = (unfinished + chunk).split('\n');
    unfinished = lines.pop()!;
    for (const line of lines) onMessage(JSON.parse(line));
  };
};

const READINGS = [{ celsius: 20.5 }, { celsius: 21 }, { celsius: 19.25 }];

export const readings = (parser: Parser) =>
  scenario({ runs: 200 }, async (sim) => {
    const stored: unknown[] = [];
    sim.node('collector', () => {
      const serve = (socket: net.Socket) => {
        const store = (reading: unknown) => {
          stored.push(reading);
          socket.write('+');
        };
        socket.setEncoding('utf8').on('data', parser(store));
      };
      net.createServer(serve).listen(7000);
    });

    await sim.client('sensor').run(async () => {
      const socket = net.connect(7000, 'collector');
      for (const reading of READINGS) {
        socket.write(`${JSON.stringify(reading)}\n`);
        await once(socket, 'data');
      }
      socket.end();
    });

    expect(stored).toEqual(READINGS);
  });
