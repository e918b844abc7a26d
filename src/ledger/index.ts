export type { Txs } from './txs';
