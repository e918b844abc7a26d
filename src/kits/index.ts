// The kits: services, chains, monitors, real replicas and the player. They are built on the rest, and nothing
// below imports them. The `sim` that users get is put together here, since it has them all.

export { type Block, Mempool } from './chains/ledger/mempool';
export type { Txs } from './chains/ledger/txs';
export * from './monitors';
export { connectReplica, type ReplicaConnection } from './netrix/client/client';
export type { Codec } from './netrix/wire/codec';
export type { NetrixResult } from './netrix/server/iterations';
export type { NetrixOptions } from './netrix/options';
export type { ReplicaNode } from './netrix/client/replica-node';
export { type NetrixServer, serveNetrix } from './netrix/server/server';
export { play, type Player, type PlayResult } from './player/player';
export {
  type ActionContext,
  type DeclaredMachine,
  defineMachine,
  type EventsOf,
  type ServiceState,
  type StateMachine,
  type Transition,
} from './services/machine';
export type { Service } from './services/service';
export { SEST } from './services/sest';
export { sim, type Simulation } from './simulation';
export { scenario, type ScenarioBody } from './scenario';
export type { Synchronizer } from './services/synchronizer';
export { clientLoad, type Load } from './chains/workloads/client-load';
export type { LoadClient } from './chains/workloads/load-client';
export type { NetworkContext, Protocol } from './chains/workloads/network-run';
export { randomNetwork } from './chains/workloads/random-network';
