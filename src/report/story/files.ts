// Changes to files, on a node's `disk` or in a volume, and whether a sync followed.

import { show } from '../../support/text';
import { beginExchange, endExchange } from './exchange';
import { addTo, type RunIndex } from './run-index';
import { LONGEST_TEXT, words } from '../../support/short-text';
import type { Exchange, StoryEvent } from './types';

const WRITE = /^(?:write|append)/;
const SYNC = /^f?(?:data)?sync/;
const OTHER_CHANGE = /^(?:create|rename|unlink|remove|delete|f?truncate|copyfile|rmdir)/i;
/** As in "write done" and "sync EIO". */
const ENDING = / (done|E[A-Z]+)$/;
const FAILURE = /^(.*): (E[A-Z]+)$/s;

function exchangeOf(event: StoryEvent): Exchange {
  const { type = '', detail = '', payload } = event;
  const [, file = detail, code] = FAILURE.exec(detail) ?? [];
  const data = payload !== undefined && show(payload, LONGEST_TEXT);
  const exchange = beginExchange('file', event, words(type, file), words(type, file, data));
  exchange.events.push(event.seq);
  exchange.arrivalSeq = event.seq;
  endExchange(exchange, event, code ? 'error' : 'ok', code ?? (WRITE.test(type) ? 'not synced' : 'ok'));
  return exchange;
}

/** Writes that wait for a sync, by their node's boot and their file. */
class UnsyncedWrites {
  readonly #boots = new Map<string, Map<string | undefined, Exchange[]>>();

  constructor(private readonly run: RunIndex) {}

  add(write: Exchange, event: StoryEvent): void {
    addTo(this.#filesOf(event), event.detail, write);
  }

  /** A file's writes go with it to its new name, and those of the file that had that name are gone. */
  rename(event: StoryEvent): void {
    const files = this.#filesOf(event);
    const [from, to] = event.detail?.split(' → ') ?? [];
    const writes = files.get(from) ?? [];
    files.delete(from);
    files.set(to, writes);
  }

  /** A sync that names no file is for the whole disk. It covers only the writes that began before it. */
  sync(begin: StoryEvent): void {
    const files = this.#filesOf(begin);
    for (const file of begin.detail === undefined ? [...files.keys()] : [begin.detail]) {
      const writes = files.get(file) ?? [];
      const later = writes.findIndex(({ arrivalSeq = 0 }) => arrivalSeq > begin.seq);
      for (const write of writes.splice(0, later < 0 ? writes.length : later))
        if (write.status === 'ok') write.outcome = 'synced later';
    }
  }

  #filesOf({ node, seq }: StoryEvent): Map<string | undefined, Exchange[]> {
    const boot = `${this.run.crashAfter(node, seq)?.seq} ${node}`;
    const files = this.#boots.get(boot) ?? new Map<string | undefined, Exchange[]>();
    this.#boots.set(boot, files);
    return files;
  }
}

/** Reads are left out: they change nothing. */
export function fileExchanges(run: RunIndex): Exchange[] {
  const endings = new Map<number | undefined, StoryEvent>();
  for (const event of run.diskEvents) if (ENDING.test(event.type ?? '')) endings.set(event.cause, event);
  const unsynced = new UnsyncedWrites(run);
  const exchanges: Exchange[] = [];
  for (const event of run.diskEvents) {
    const { type = '', seq, node, detail } = event;
    if (ENDING.test(type) || ![WRITE, SYNC, OTHER_CHANGE].some((pattern) => pattern.test(type))) continue;
    const exchange = exchangeOf(event);
    const ending = endings.get(seq);
    const [, result = 'done'] = ENDING.exec(ending?.type ?? '') ?? [];
    // A volume's calls take effect at once. A sync of the whole disk does so only at its end.
    const isCutShort = !ending && SYNC.test(type) && detail === undefined;
    if (ending) exchange.events.push(ending.seq);
    if (isCutShort) endExchange(exchange, run.crashAfter(node, seq) ?? event, 'unanswered', 'never finished');
    else if (result !== 'done') endExchange(exchange, ending ?? event, 'error', result);
    else endExchange(exchange, ending ?? event, exchange.status, exchange.outcome);
    if (WRITE.test(type)) unsynced.add(exchange, event);
    else if (SYNC.test(type) && exchange.status === 'ok') unsynced.sync(event);
    else if (type === 'rename' && exchange.status === 'ok') unsynced.rename(event);
    exchanges.push(exchange);
  }
  return exchanges;
}
