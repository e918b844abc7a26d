import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import type { WireMessage } from './protocol';

/** Between a message's bytes and the payload that conditions, actions and the diagram see. */
export interface Codec {
  /** Turns a message's bytes into the payload that conditions and actions see. */
  decode(data: Buffer, type: string): unknown;
  /** Only for a payload that was altered, or sent by a simulated node. All others keep their bytes. */
  encode(payload: unknown, type: string): Uint8Array;
}

/** JSON where the bytes are JSON, and a Buffer otherwise. */
export const jsonCodec: Codec = {
  decode(data) {
    if (data.length === 0) return undefined;
    try {
      return isUtf8(data) ? (JSON.parse(data.toString()) as unknown) : data;
    } catch {
      return data;
    }
  },
  encode: (payload) => (types.isUint8Array(payload) ? payload : Buffer.from(JSON.stringify(payload) ?? '')),
};

export function bytesOf({ data }: WireMessage): Buffer {
  return typeof data === 'string' ? Buffer.from(data, 'base64') : Buffer.from(data ?? []);
}

/** In the form that `original` has. */
export function dataOf(bytes: Uint8Array, original?: WireMessage): WireMessage['data'] {
  return Array.isArray(original?.data) ? [...new Int8Array(bytes)] : Buffer.from(bytes).toString('base64');
}
