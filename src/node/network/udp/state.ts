import type { Socket } from 'node:dgram';
import { symbolOf } from '../handles/bindings';

/** The private fields of a `dgram.Socket`. */
export interface State {
  /** `null` once the socket is closed. */
  handle: { lookup?: unknown; close(): void } | null;
  /** 0 until `bind` is called. */
  bindState: number;
}

export function stateOf(socket: Socket): State {
  return Reflect.get(socket, symbolOf(socket, 'state symbol')) as State;
}
