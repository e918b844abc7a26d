import { setTimeout as sleep } from 'node:timers/promises';

/** Calls `attempt` until it succeeds. */
export async function retry<T>(attempt: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await attempt();
    } catch {
      await sleep(250);
    }
  }
}
