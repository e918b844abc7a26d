// The simulator: a kernel with one queue and a virtual clock, a cluster of nodes on one network, the faults
// that strike them, and the life of one run. It knows nothing of Node's APIs, of the search or of Jest.

export type { Disk } from './cluster/disk';
export type { NodeOptions } from './cluster/member';
export { shareModule } from './cluster/modules';
export type { Boot, Node, Tx } from './cluster/node';
export type { Faults } from './faults/controls';
export type { FaultSource } from './faults/injector';
export type { Fault, GeneratedKind, Rounds } from './faults/types';
export type { Clock, Queue } from './kernel/clock';
export type { EventBase, EventFields, EventKind, SimEvent } from './kernel/events';
export type { UserAction } from './run/together/together';
export type { SimOptions } from './run/world';
