/** What a filter can do with an event and its message. */
export * as actions from './actions';
export type { Condition, ConditionLike } from './condition';
/** Questions about events, for property machines, filters and manglers. */
export * as conditions from './conditions';
export type { Action, EventWith, MonitorContext } from './context';
export { filter } from './filter';
export type { Mangler } from './mangler';
/** Faults for `sim.faults.add`, narrowed by a chain of filters. */
export * as manglers from './manglers';
export { failState, startState, successState } from './graph';
export { type PropertyMachine, propertyMachine, type StateBuilder } from './machine';
export type { Monitor } from './monitor';
export type { MachineStep } from './walk';
/** The order in which messages arrive, for a scenario's `strategy`. */
export * as strategies from './strategies';
