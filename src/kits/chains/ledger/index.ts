export { type Block, Mempool, type MempoolOptions } from './mempool';
export type { Txs } from './txs';
