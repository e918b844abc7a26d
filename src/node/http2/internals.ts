// The parts of Node's HTTP/2 that it doesn't document.

import type { Http2Session, Http2Stream } from 'node:http2';
import { symbolOf } from '../network/handles/bindings';

export type Callback = (...args: unknown[]) => unknown;

/** A native stream whose reads and writes are left to JavaScript. nghttp2 takes only native streams. */
export interface JsStream {
  isClosing(): boolean;
  onread(): void;
  onreadstart(): number;
  onreadstop(): number;
  /** Each write must be finished, and only after this has returned. */
  onwrite(request: object, chunks: Buffer[]): number;
  finishWrite(request: object, status: number): void;
  readBuffer(bytes: Uint8Array): void;
}

/** The value of a field that Node keeps under a private symbol. */
export function hidden<Value>(object: object, description: string): Value {
  return Reflect.get(object, symbolOf(object, description)) as Value;
}

/** The session, stream or socket that a native handle belongs to. */
export function ownerOf<Owner>(handle: object): Owner {
  return hidden(handle, 'owner_symbol');
}

export function streamsOf(session: Http2Session): Http2Stream[] {
  type State = { streams: Map<number, Http2Stream>; pendingStreams: Set<Http2Stream> };
  const { streams, pendingStreams } = hidden<State>(session, 'state');
  return [...streams.values(), ...pendingStreams];
}
