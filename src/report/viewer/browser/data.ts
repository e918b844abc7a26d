// What the writer of the page and its script agree on.

import type { MachineData } from './machines';

/** In place of a lane, a text or a cause. */
export const NONE = -1;

/** The two kinds of row that are folded away until the reader asks for them. */
export type Fold = 'transport' | 'heartbeats';

/** Nodes are numbers of lanes. Words and payloads are places in the list of texts. */
export type PackedEvent = [
  seq: number,
  time: number,
  kind: number,
  lane: number,
  cause: number,
  type: number,
  from: number,
  to: number,
  payload: number,
  detail: number,
  fold: number,
  site: number,
  keyword: number,
  groups?: number[][],
];

/** A line on the console, which came just before the event `seq`. */
export type PackedLine = [seq: number, time: number, lane: number, level: number, text: number];

/** An exchange that is drawn as a span. The story's `Exchange` describes the fields. Calls are named by their place. */
export interface CallData {
  readonly protocol: string;
  readonly from: number;
  readonly to: number;
  readonly name: string;
  readonly request: string;
  readonly wholeRequest?: string;
  readonly wholeReply?: string;
  readonly outcome: string;
  readonly status: 'ok' | 'error' | 'sent' | 'late' | 'unanswered';
  readonly start: number;
  readonly end: number;
  readonly duration: string;
  readonly events: readonly number[];
  readonly startSeq: number;
  readonly stoppedBy?: number;
  readonly arrivalSeq?: number;
  readonly replySeq?: number;
  readonly endSeq?: number;
  readonly site?: string;
  readonly fold?: Fold;
  readonly parent?: number;
  readonly asker?: string;
  /** The call that this one tries, or does, again. */
  readonly repeats?: number;
}

/** What the fault of event `seq` did to a call or a message, in plain words. */
export interface Note {
  readonly seq: number;
  readonly text: string;
  readonly call?: number;
}

/** The call `intruder` came between two calls of another party. */
export interface InterleavingData {
  readonly text: string;
  readonly intruder: number;
  readonly between: readonly number[];
}

export interface StoryData {
  readonly interleavings: readonly InterleavingData[];
  readonly calls: readonly CallData[];
  readonly transactions: readonly { outcome: string; duration: string; calls: readonly number[] }[];
  readonly notes: readonly Note[];
}

/** All that is in the page. Each field is a script element of its own. */
export interface PageData extends StoryData {
  readonly run: RunData;
  readonly events: readonly PackedEvent[];
  readonly lines: readonly PackedLine[];
  readonly texts: readonly string[];
}

export interface RunData {
  readonly title: string;
  readonly about: string;
  readonly time: number;
  readonly input: string | undefined;
  readonly nodes: readonly string[];
  readonly effects: readonly { readonly time?: number; readonly text: string }[];
  /** A heading, and lines on the same seed without the faults. */
  readonly contrast: readonly string[];
  readonly machines: readonly MachineData[];
  readonly failure:
    { readonly message: string; readonly lane: number; readonly followsLastEvent: boolean } | undefined;
}
