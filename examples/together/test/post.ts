import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves with what the user is told. After a 500 or with no answer, nobody knows what happened, so it rejects. */
export async function post(url: string, body: object = {}): Promise<unknown> {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(2_000),
  });
  if (!response.ok) throw new Error(`Status ${response.status}`);
  return response.json();
}

export async function postWithRetries(url: string, body: object, retries = 3): Promise<unknown> {
  if (retries === 0) return post(url, body);
  return post(url, body).catch(() => sleep(500).then(() => postWithRetries(url, body, retries - 1)));
}
