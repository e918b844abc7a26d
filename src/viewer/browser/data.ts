// What the writer of the page and its script agree on.

import type { MachineData } from './machines';

/** In place of a lane, a text or a cause. */
export const NONE = -1;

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
  groups?: number[][],
];

export interface RunData {
  readonly title: string;
  readonly about: string;
  readonly time: number;
  readonly input: string | undefined;
  readonly nodes: readonly string[];
  readonly effects: readonly { readonly time?: number; readonly text: string }[];
  readonly machines: readonly MachineData[];
  readonly failure:
    { readonly message: string; readonly lane: number; readonly followsLastEvent: boolean } | undefined;
}
