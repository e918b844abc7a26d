export { clientLoad, type DrainOptions, type Load } from './client-load';
export type { LoadClient } from './load-client';
export type { Attempt, ClientOptions, LoadOptions } from './load-options';
export type { NetworkSize, RandomNetworkOptions } from './network-options';
export type { NetworkContext, Protocol } from './network-run';
export { randomNetwork } from './random-network';
