import type { EventKind, SimEvent } from './events';

const FIELDS = 10;

/**
 * The latest events, as rows of one flat list. Nobody looks at the events of most runs, and an object
 * for each would outlive the young generation and cost more than the rest of the kernel.
 */
export class EventRing {
  readonly #cells: unknown[] = [];
  readonly #capacity: number;
  #end = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(
    time: number,
    kind: EventKind,
    node: string | undefined,
    cause: number | undefined,
    type: string | undefined,
    payload: unknown,
    detail: string | undefined,
    message?: { readonly id: number; readonly from: string; readonly to: string },
  ): void {
    const cells = this.#cells;
    const row = this.#end;
    this.#end = row + FIELDS === this.#capacity * FIELDS ? 0 : row + FIELDS;
    cells[row] = kind;
    cells[row + 1] = time;
    cells[row + 2] = node;
    cells[row + 3] = cause;
    cells[row + 4] = type;
    cells[row + 5] = payload;
    cells[row + 6] = detail;
    cells[row + 7] = message?.id;
    cells[row + 8] = message?.from;
    cells[row + 9] = message?.to;
  }

  /** The event with this `seq`, which must be one of the latest. */
  at(seq: number): SimEvent {
    const cells = this.#cells;
    const row = (seq % this.#capacity) * FIELDS;
    const kind = cells[row];
    const time = cells[row + 1];
    const node = cells[row + 2];
    const cause = cells[row + 3];
    const type = cells[row + 4];
    const payload = cells[row + 5];
    const detail = cells[row + 6];
    const messageId = cells[row + 7];
    if (messageId === undefined) return { seq, time, kind, node, cause, type, payload, detail } as SimEvent;
    const [from, to] = [cells[row + 8], cells[row + 9]];
    return { seq, time, kind, node, cause, type, from, to, messageId, payload, detail } as SimEvent;
  }
}
