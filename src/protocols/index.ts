// What is known of the protocols that run over TCP: frames, names, decoding, secrets and greetings.
// Each has a folder, and an entry in PROTOCOLS. The rest of the source reaches them through that list.

import { http } from './http';
import { http2 } from './http2';
import type { Labels, Part } from './labels';
import { mongodb } from './mongodb';
import { mysql } from './mysql';
import { postgres } from './postgres';
import type { Protocol } from './protocol';
import { redis } from './redis';
import { websocket } from './websocket';

/** The first that knows a connection's bytes reads it. */
export const PROTOCOLS: readonly Protocol[] = [http, http2, websocket, mongodb, mysql, postgres, redis];

/** The first bytes, in either direction, tell the protocol. HTTP/1 may begin later, as after a proxy's greeting. */
class DetectedLabels implements Labels {
  #chosen: Labels | undefined;

  constructor(private readonly isServer: boolean) {}

  split(bytes: Buffer): Part[] {
    return this.#labelsFor(bytes).split(bytes);
  }

  saw(type: string, bytes: Buffer): void {
    this.#labelsFor(bytes).saw(type, bytes);
  }

  #labelsFor(bytes: Buffer): Labels {
    return (this.#chosen ??=
      PROTOCOLS.find(({ begins }) => begins?.(bytes))?.labels?.(this.isServer) ?? http.labels());
  }
}

/** The labels for one end of a connection. A recording may name a protocol that this version doesn't know. */
export function labelsFor(isServer: boolean, protocol?: string): Labels {
  return PROTOCOLS.find(({ name }) => name === protocol)?.labels?.(isServer) ?? new DetectedLabels(isServer);
}
