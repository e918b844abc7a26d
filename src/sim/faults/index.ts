export type { CrashCause } from '../kernel/scope';
export type { Faults, InjectedFailure, MessageInFlight, Target } from './controls';
export type { FaultSource } from './injector';
export type { Fault, GeneratedKind, NodeRef } from './types';
