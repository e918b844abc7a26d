export type { History, Model, Operation } from './linearizability/history';
export { type KeyValueInput, models, type QueueInput, type RegisterInput } from './linearizability/models';
export {
  type HistoryClient,
  type HistoryRecorder,
  type OpenCall,
  recordHistory,
  type RecorderOptions,
} from './linearizability/recorder';
