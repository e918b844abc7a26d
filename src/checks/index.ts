// The checkers behind the matchers. Each drives one run until it can give a verdict, and knows nothing of Jest.

export type { History, Model, Operation } from './linearizability/history';
export { type KeyValueInput, models, type QueueInput, type RegisterInput } from './linearizability/models';
export { type HistoryClient, type HistoryRecorder, recordHistory } from './linearizability/recorder';
