export { connectReplica, type ReplicaConnection, type ReplicaOptions } from './client';
export type { Codec } from './codec';
export type { NetrixBody, NetrixResult } from './iterations';
export type { NetrixOptions, NetrixRunOptions } from './options';
export type { ReplicaInfo } from './protocol';
export type { ReplicaNode } from './replica-node';
export { type NetrixServer, serveNetrix } from './server';
export type { ReplicaTimeout } from './timeouts';
