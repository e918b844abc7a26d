export { RecordingError } from './format';
export { readRecording } from './read';
export type {
  RecordedAction,
  RecordedEffect,
  RecordedEvent,
  RecordedFailure,
  RecordedTest,
  Recording,
} from './types';
