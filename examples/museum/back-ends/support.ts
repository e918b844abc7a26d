// What the back ends share. A variable that stands outside a node's boot function is that node's durable
// storage, on which each handler commits at once.

import { faultSchedule, type Node, scenario, sim } from 'jest-faultline';
import type { Exhibit, System } from '../exhibit';

/** A system with one bug. `body(true)` is its sound twin. */
export function backEnd(
  exhibit: Omit<Exhibit, 'scenario'>,
  body: (isSound: boolean) => Promise<void>,
): System {
  const build = (isSound: boolean) => scenario({ faults: faultSchedule() }, () => body(isSound));
  return { name: exhibit.name, correct: build(true), exhibits: [{ ...exhibit, scenario: build(false) }] };
}

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Repeats `attempt` until it succeeds. */
export async function retry<T>(attempt: () => Promise<T>, wait = 1_000): Promise<T> {
  for (;;) {
    try {
      return await attempt();
    } catch {
      await sleep(wait);
    }
  }
}

/** A request that is repeated until it is answered. */
export function call<T>(node: Node, to: string, type: string, payload?: unknown): Promise<T> {
  return retry(() => node.request(to, type, payload, { timeout: 5_000 }) as Promise<T>);
}

/** One POST, which throws unless a whole answer below 500 arrives in time. */
export async function post(url: string): Promise<{ status: number; text: string }> {
  const response = await fetch(url, { method: 'POST', signal: AbortSignal.timeout(5_000) });
  const text = await response.text();
  if (response.status >= 500) throw new Error(`${url} answered ${response.status}`);
  return { status: response.status, text };
}

/** Waits long enough after the faults for every lease and retry to run out. */
export const eventually = (isDone: () => boolean) => sim.until(isDone, { within: 300_000 });
