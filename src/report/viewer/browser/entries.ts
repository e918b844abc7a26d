// Unpacks the page's data into one list: the events, with calls and the console's lines in their places.

import { type CallData, type Fold, NONE, type Note, type PageData } from './data';

export interface Entry {
  /** Its place in the list. */
  index: number;
  /** NONE unless it is an event. */
  readonly seq: number;
  readonly time: number;
  readonly kind: string;
  readonly lane: number;
  readonly cause?: Entry;
  readonly type?: string;
  readonly from: number;
  readonly to: number;
  readonly payload?: string;
  readonly detail?: string;
  /** A drop's reason, the first word that a state change brought, or `duplicate` on the delivery of a copy. */
  readonly keyword?: string;
  readonly groups?: number[][];
  readonly fold?: Fold;
  readonly site?: string;
  /** Of a line on the console. */
  readonly level?: string;
  /** The call whose beginning or end it is. */
  call?: Call;
  /** The call that it is an event of. */
  owner?: Call;
  /** What it did, if it is a fault. */
  notes?: Note[];
}

export interface Call {
  readonly data: CallData;
  readonly row: Entry;
  /** Unset if the run ended first. */
  readonly ending?: Entry;
  readonly events: readonly Entry[];
  readonly arrival?: Entry;
  readonly reply?: Entry;
  /** How many calls it is made for, one within the other. */
  readonly depth: number;
  /** How far its bar stands aside, for others that its server has in hand. */
  readonly slot: number;
  readonly parent?: Call;
  readonly repeats?: Call;
  /** The crash, or the breaking of its connection, that left it unanswered. */
  readonly stoppedBy?: Entry;
  readonly notes: Note[];
  transaction?: Transaction;
}

export interface Transaction {
  readonly outcome: string;
  readonly duration: string;
  readonly calls: readonly Call[];
}

const SLOTS = 4;

type Events = Map<number | undefined, Entry>;

function unpackEvents({ events, texts }: PageData): Events {
  const bySeq: Events = new Map();
  // To read an array at -1 is slow.
  const textAt = (id: number): string | undefined => (id === NONE ? undefined : texts[id]);
  for (const event of events) {
    const [seq, time, kind, lane, cause, type, from, to, payload, detail, fold, site, keyword, groups] =
      event;
    bySeq.set(seq, {
      index: NONE,
      seq,
      time,
      kind: texts[kind] ?? '',
      lane,
      cause: bySeq.get(cause),
      type: textAt(type),
      from,
      to,
      payload: textAt(payload),
      detail: textAt(detail),
      keyword: textAt(keyword),
      groups,
      fold: textAt(fold) as Fold | undefined,
      site: textAt(site),
    });
  }
  return bySeq;
}

function unpackCalls(page: PageData, bySeq: Events): Call[] {
  const calls: Call[] = [];
  /** For each lane, the `seq` up to which each of its slots is taken. */
  const taken = page.run.nodes.map(() => Array<number>(SLOTS).fill(NONE));
  for (const data of page.calls) {
    const { protocol: kind, name: type, from, to, fold, site, arrivalSeq = NONE, replySeq, endSeq } = data;
    const events = data.events.map((seq) => bySeq.get(seq)).filter((event) => event !== undefined);
    const entryAt = (time: number, cause: Entry | undefined): Entry => ({
      index: NONE,
      seq: NONE,
      time,
      kind,
      lane: from,
      cause,
      type,
      from,
      to,
      fold,
      site,
    });
    const slots = taken[to] ?? [];
    const slot = Math.max(
      0,
      slots.findIndex((until) => until < arrivalSeq),
    );
    if (!fold && arrivalSeq !== NONE) slots[slot] = replySeq ?? endSeq ?? Infinity;
    const parent = calls[data.parent ?? NONE];
    const call: Call = {
      data,
      events,
      slot,
      row: entryAt(data.start, bySeq.get(data.startSeq)?.cause),
      ending: endSeq === undefined ? undefined : entryAt(data.end, bySeq.get(endSeq)),
      arrival: bySeq.get(arrivalSeq),
      reply: bySeq.get(replySeq),
      depth: parent && parent.data.status !== 'sent' ? parent.depth + 1 : 0,
      parent,
      stoppedBy: bySeq.get(data.stoppedBy),
      repeats: calls[data.repeats ?? NONE],
      notes: [],
    };
    call.row.call = call;
    if (call.ending) call.ending.call = call;
    for (const event of events) event.owner = call;
    calls.push(call);
  }
  return calls;
}

/** A line on the console, and then a call, come just before their event. A call ends just after its last. */
function merge({ lines, texts }: PageData, bySeq: Events, calls: readonly Call[]): Entry[] {
  const placed: [place: number, Entry][] = [];
  for (const [seq, time, lane, level, text] of lines) {
    const words = { kind: 'log', level: texts[level], detail: texts[text] };
    placed.push([seq - 0.4, { index: NONE, seq: NONE, time, lane, from: NONE, to: NONE, ...words }]);
  }
  for (const { row, ending, data } of calls) {
    const first = data.startSeq;
    placed.push([first - 0.2, row]);
    if (ending) placed.push([Math.max(first, data.endSeq ?? 0) + 0.2, ending]);
  }
  placed.sort((a, b) => a[0] - b[0]);
  const entries: Entry[] = [];
  let next = 0;
  const addUpTo = (seq: number): void => {
    for (; next < placed.length && placed[next]![0] < seq; next++)
      placed[next]![1].index = entries.push(placed[next]![1]) - 1;
  };
  for (const event of bySeq.values()) {
    addUpTo(event.seq);
    event.index = entries.push(event) - 1;
  }
  addUpTo(Infinity);
  return entries;
}

export function unpack(page: PageData): { entries: Entry[]; calls: Call[]; transactions: Transaction[] } {
  const bySeq = unpackEvents(page);
  const calls = unpackCalls(page, bySeq);
  for (const note of page.notes) {
    const event = bySeq.get(note.seq);
    if (event) (event.notes ??= []).push(note);
    calls[note.call ?? NONE]?.notes.push(note);
  }
  const transactions = page.transactions.map((data) => {
    const transaction = { ...data, calls: data.calls.flatMap((place) => calls[place] ?? []) };
    for (const call of transaction.calls) call.transaction = transaction;
    return transaction;
  });
  return { entries: merge(page, bySeq, calls), calls, transactions };
}
