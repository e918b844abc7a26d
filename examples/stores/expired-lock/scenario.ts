import http from 'node:http';
import Redis from 'ioredis';
import { faultSchedule, scenario } from 'jest-faultline';
import { redis } from 'jest-faultline/redis';
import { retry } from '../retry';
import { sellSeat, sellSeatIfStillHeld } from './seats';

const SELLERS = ['seller1', 'seller2'];

function serve(url: string, sell: typeof sellSeat): void {
  const client = new Redis(url, { socketTimeout: 5_000 }).on('error', console.error);
  http
    .createServer((_, response) => {
      sell(client).then(
        (seat) => response.end(String(seat)),
        () => response.writeHead(503).end(),
      );
    })
    .listen(80);
}

async function buyFrom(seller: string): Promise<string> {
  const response = await fetch(`http://${seller}/seats`, {
    method: 'POST',
    signal: AbortSignal.timeout(10_000),
  });
  if (!response.ok) throw new Error('Try again.');
  return response.text();
}

const salesWith = (sell: typeof sellSeat) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const { url } = await redis({ persistence: 'always' }).start('cache');
    for (const name of SELLERS) sim.node(name, () => serve(url, sell));

    const seats: string[] = [];
    const buyTwo = async (seller: string) => {
      for (let n = 0; n < 2; n++) seats.push(await retry(() => buyFrom(seller)));
    };
    await sim.client('fans').run(() => Promise.all(SELLERS.map(buyTwo)));
    expect(seats).toEqual([...new Set(seats)]);
  });

export const buggy = salesWith(sellSeat);
export const fixed = salesWith(sellSeatIfStillHeld);
