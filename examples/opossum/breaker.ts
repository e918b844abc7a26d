// The circuit breaker of the npm package opossum, unmodified. There are no faults here: fast-check
// only chooses when each call starts, how long it takes and whether it fails.

import { fc, scenario } from 'jest-faultline';
import { setTimeout as sleep } from 'node:timers/promises';

const RESET_TIMEOUT = 1_000;

const calls = fc.array(fc.record({ startsAt: fc.nat(3_000), takes: fc.nat(3_000), fails: fc.boolean() }));

export const breakerOf = (opossum: string) =>
  scenario({ input: calls, runs: 1_000 }, async (sim, input) => {
    const callBackend = async ({ takes, fails }) => {
      await sleep(takes);
      if (fails) throw new Error('The backend failed.');
    };
    const app = sim.node('app', (node) => {
      const CircuitBreaker = node.require(opossum);
      const breaker = new CircuitBreaker(callBackend, { resetTimeout: RESET_TIMEOUT });
      node.state = { openedAt: undefined, wasOpenFor: Infinity };
      breaker.on('open', () => (node.state.openedAt = sim.clock.now()));
      breaker.on('close', () => (node.state.wasOpenFor = sim.clock.now() - node.state.openedAt));
      for (const call of input) setTimeout(() => breaker.fire(call).catch(() => {}), call.startsAt);
    });

    sim.invariant('an open breaker waits for its reset time', () => app.state.wasOpenFor >= RESET_TIMEOUT);
    sim.sometimes('the breaker opens and closes again', () => app.state.wasOpenFor < Infinity);
    await sim.clock.advance(10_000);
  });
