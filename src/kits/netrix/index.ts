export { connectReplica, type ReplicaConnection, type ReplicaOptions } from './client/client';
export type { Codec } from './wire/codec';
export type { NetrixBody, NetrixResult } from './server/iterations';
export type { NetrixOptions, NetrixRunOptions } from './options';
export type { ReplicaInfo } from './wire/protocol';
export type { ReplicaNode } from './client/replica-node';
export { type NetrixServer, serveNetrix } from './server/server';
export type { ReplicaTimeout } from './server/timeouts';
