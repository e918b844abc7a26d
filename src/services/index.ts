export {
  type ActionContext,
  defineMachine,
  type ServiceState,
  type StateMachine,
  type Transition,
} from './machine';
export type { ServiceOptions } from './runner';
export type { Service } from './service';
export { SEST, type SestFaultInjector } from './sest';
export type { EventOptions } from './work';
