// "Hold back c's prepares until the round changes, then check that nobody commits twice."
// Simulated nodes and Python processes both run under this one definition.

import { actions, conditions, failState, filter, propertyMachine, type Simulation } from 'jest-faultline';

const { count, eventType, messageFrom, messageSend } = conditions;

export const commitsOnce = propertyMachine('commits once', (start) => {
  start.on(eventType('commit'), 'committed').markSuccess().on(eventType('commit'), failState);
});

const roundChanges = eventType('newRound').and<{ round: number }>(({ payload }) => payload.round > 1);

export function holdBackPrepares(sim: Simulation) {
  const isEarly = count('changes').eq(0);
  sim.faults.add(filter(messageSend('prepare').and(messageFrom('c'), isEarly), actions.store('late')));
  sim.faults.add(filter(roundChanges, actions.increment('changes'), actions.deliverAll('late')));
  return sim.monitor(commitsOnce);
}
