import { UNNAMED_DATA } from '../../../support/message-types';
import type { Address } from '../addressing/addresses';

export type SegmentKind = 'connect' | 'accept' | 'data' | 'end' | 'reset' | 'probe' | 'ack';

/** The stream ends `bytes` after the start of the segment that is marked with this. */
export interface Cut {
  readonly bytes: number;
  readonly how: 'fin' | 'rst';
}

/** Where a connection leads: a port, or the path of a Unix socket on the same node. */
export type Route = { readonly from: Address; readonly to: Address } | { readonly path: string };

/** What a message says of the TCP segment that it carries. */
export interface SegmentHeader {
  /** The name of the end that it is for. */
  readonly end: string;
  readonly kind: SegmentKind;
  /** Its place in its direction of the stream, from 0. Resets and keep-alive probes have none. An `ack` has that of what it answers. */
  readonly seq?: number;
  /** On `connect`. */
  readonly route?: Route;
  /** On a store's `accept`, so that a client names its data alike when a player runs it alone. */
  readonly protocol?: string;
  /** Set on the way, by a fault. */
  cut?: Cut;
}

/** A part of the stream, kept until it has arrived. */
export interface Segment {
  readonly header: SegmentHeader;
  readonly type: string;
  readonly payload: unknown;
}

/** The message types of TCP, by which faults aim at it. A protocol gives its data names of its own. */
export const TYPES = {
  connect: 'tcp:connect',
  accept: 'tcp:accept',
  refuse: 'tcp:refuse',
  data: UNNAMED_DATA,
  end: 'tcp:end',
  reset: 'tcp:reset',
  probe: 'tcp:keep-alive',
  ack: 'tcp:ack',
  hello: 'tls:hello',
} as const;

/** The two ends of a connection are named `>id` (the one that connected) and `<id`. */
export function clientEnd(id: string): string {
  return `>${id}`;
}

export function idOf(end: string): string {
  return end.slice(1);
}

export function otherEnd(end: string): string {
  return (end.startsWith('>') ? '<' : '>') + idOf(end);
}
