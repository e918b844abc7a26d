import { detailOf, type EventKind, type SimEvent } from './events';

const FIELDS = 10;
/** Pages never grow, and V8 doesn't move lists this long. Growing one list cost a sixth of a long run. */
const ROWS_IN_A_PAGE = 2_000;
/** Most runs are short, so the first rows have small pages. */
const FIRST_ROWS = 25;
const FIRST_PAGES = ROWS_IN_A_PAGE / FIRST_ROWS;

/**
 * The latest events, as rows of flat lists. Nobody looks at the events of most runs, and an object
 * for each would outlive the young generation and cost more than the rest of the kernel.
 */
export class EventRing {
  readonly #pages: unknown[][] = [];
  readonly #capacity: number;
  /** Where the next row goes. */
  #cells: unknown[] = [];
  #end = 0;
  #nextPage = 0;

  /** `capacity` is a multiple of {@link ROWS_IN_A_PAGE}. */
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
    fields: object | undefined,
    message?: { readonly id: number; readonly from: string; readonly to: string },
  ): void {
    if (this.#end === this.#cells.length) this.#turnPage();
    const cells = this.#cells;
    const row = this.#end;
    this.#end = row + FIELDS;
    cells[row] = kind;
    cells[row + 1] = time;
    cells[row + 2] = node;
    cells[row + 3] = cause;
    cells[row + 4] = type;
    cells[row + 5] = payload;
    cells[row + 6] = fields;
    cells[row + 7] = message?.id;
    cells[row + 8] = message?.from;
    cells[row + 9] = message?.to;
  }

  replacePayload(seq: number, payload: unknown): void {
    this.#pageOf(seq)[this.#rowOf(seq) + 5] = payload;
  }

  /** The event with this `seq`, which must be one of the latest. */
  at(seq: number): SimEvent {
    const cells = this.#pageOf(seq);
    const row = this.#rowOf(seq);
    const kind = cells[row] as EventKind;
    const time = cells[row + 1];
    const node = cells[row + 2];
    const cause = cells[row + 3];
    const type = cells[row + 4];
    const payload = cells[row + 5];
    const fields = cells[row + 6] as object | undefined;
    const detail = fields && detailOf(kind, fields);
    const messageId = cells[row + 7];
    const from = cells[row + 8];
    const to = cells[row + 9];
    const event =
      messageId === undefined
        ? { seq, time, kind, node, cause, type, payload, detail }
        : { seq, time, kind, node, cause, type, from, to, messageId, payload, detail };
    return (fields ? Object.assign(event, fields) : event) as SimEvent;
  }

  #pageOf(seq: number): unknown[] {
    const place = seq % this.#capacity;
    const page = place < ROWS_IN_A_PAGE ? place / FIRST_ROWS : FIRST_PAGES - 1 + place / ROWS_IN_A_PAGE;
    return this.#pages[Math.floor(page)]!;
  }

  #rowOf(seq: number): number {
    const place = seq % this.#capacity;
    return (place % (place < ROWS_IN_A_PAGE ? FIRST_ROWS : ROWS_IN_A_PAGE)) * FIELDS;
  }

  #turnPage(): void {
    const page = this.#nextPage;
    const rows = page < FIRST_PAGES ? FIRST_ROWS : ROWS_IN_A_PAGE;
    this.#cells = this.#pages[page] ??= new Array<unknown>(rows * FIELDS);
    this.#end = 0;
    this.#nextPage = (page + 1) % (FIRST_PAGES - 1 + this.#capacity / ROWS_IN_A_PAGE);
  }
}
