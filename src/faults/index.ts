export type { Faults, InjectedFailure, MessageInFlight, Target } from './controls';
export type { FaultSource } from './injector';
export type { Fault, NodeRef } from './types';
