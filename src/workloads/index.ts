export { clientLoad, type DrainOptions, type Load } from './client-load';
export type { LoadClient } from './load-client';
export type { Attempt, ClientOptions, LoadOptions } from './load-options';
