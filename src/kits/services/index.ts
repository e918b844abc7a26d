export {
  type ActionContext,
  type DeclaredMachine,
  defineMachine,
  type EventsOf,
  type ServiceState,
  type StateMachine,
  type Transition,
} from './machine';
export type { ServiceOptions } from './runner';
export type { Service } from './service';
export { SEST, type SestFaultInjector, type SestMachines } from './sest';
export type { WantedState } from './wanted-state';
export type { EventOptions } from './work';
