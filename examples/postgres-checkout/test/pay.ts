import { setTimeout as sleep } from 'node:timers/promises';

/** Tries the servers in turn, until one confirms the payment. */
export async function payWithRetries(order: string): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    const response = await fetch(`http://api${1 + (attempt % 2)}/charges`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ order, cents: 1_999 }),
      signal: AbortSignal.timeout(2_000),
    }).catch(() => undefined);
    if (response?.ok) return;
    await sleep(500);
  }
}
