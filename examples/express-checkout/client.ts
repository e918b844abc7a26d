import { setTimeout as sleep } from 'node:timers/promises';

/** Tries until the charge is confirmed. */
export async function pay(order: string, cents: number, headers: Record<string, string> = {}) {
  for (;;) {
    try {
      const response = await fetch('http://api:3000/charges', {
        method: 'POST',
        headers: { 'Content-Type': 'application/json', ...headers },
        body: JSON.stringify({ order, cents }),
        signal: AbortSignal.timeout(2_000),
      });
      if (response.ok) return await response.json();
    } catch {
      // The server is down, or too slow.
    }
    await sleep(500);
  }
}

/** One key for all the tries of one payment. */
export function payOnce(order: string, cents: number) {
  return pay(order, cents, { 'Idempotency-Key': crypto.randomUUID() });
}
