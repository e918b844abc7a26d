// Subjects for the tests of the two state matchers.

import { conditions, failState, propertyMachine, sim } from 'jest-faultline';

/** A node that takes on the states in turn, one every 100 ms. */
export function stepping(name: string, ...states: unknown[]) {
  return sim.node(name, (node) =>
    states.forEach((state, i) => setTimeout(() => (node.state = state), 100 * (i + 1))),
  );
}

/** A node that emits the types in turn, one every 100 ms. */
export function emitting(...types: string[]) {
  return sim.node('a', (node) =>
    types.forEach((type, i) => setTimeout(() => node.emit(type), 100 * (i + 1))),
  );
}

const { eventType } = conditions;

export const door = propertyMachine('door', (start) => {
  const open = start.on(eventType('open'), 'open');
  open.on(eventType('close'), 'closed').markSuccess();
  open.on(eventType('open'), failState);
});
