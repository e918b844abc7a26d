/** What a filter can do with an event and its message. */
export * as actions from './filters/actions';
export type { Condition, ConditionLike } from './conditions/condition';
/** Questions about events, for property machines, filters and manglers. */
export * as conditions from './conditions/conditions';
export type { Counter, MessageSet } from './conditions/counters-and-sets';
export type { Action, EventFunction, MonitorContext, Replica } from './context';
export { filter } from './filters/filter';
export type { Mangler } from './manglers/mangler';
/** Faults for `sim.faults.add`, narrowed by a chain of filters. */
export * as manglers from './manglers/manglers';
export { failState, startState, successState } from './machines/graph';
export { type PropertyMachine, propertyMachine, type StateBuilder } from './machines/machine';
export type { Monitor } from './machines/monitor';
/** The order in which messages arrive, for a scenario's `strategy`. */
export * as strategies from './strategies/strategies';
