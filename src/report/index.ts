// What a run leaves for people to read: its story, its recording with credentials masked, the page that draws
// it, and the command that shows it.

export { RecordingError } from './recording/format';
export { readRecording } from './recording/read';
export type { RecordedEvent, Recording } from './recording/types';
