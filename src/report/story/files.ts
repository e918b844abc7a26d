// Changes to files, on a node's `disk` or in a volume, and whether a sync followed.

import { filesOf } from '../../sim/kernel/events';
import { show } from '../../support/text';
import { beginExchange, endExchange } from './exchange';
import { addTo, type DiskEvent, type RunIndex } from './run-index';
import { LONGEST_TEXT, words } from '../../support/short-text';
import type { Exchange } from './types';

const WRITE = /^(?:write|append)/;
const SYNC = /^f?(?:data)?sync/;
const OTHER_CHANGE = /^(?:create|rename|unlink|remove|delete|f?truncate|copyfile|rmdir)/i;
const MOST_RIVALS = 4;

function exchangeOf(event: DiskEvent): Exchange {
  const { operation, payload, code } = event;
  const file = filesOf(event);
  const data = payload !== undefined && show(payload, LONGEST_TEXT);
  const exchange = beginExchange('file', event, words(operation, file), words(operation, file, data));
  exchange.events.push(event.seq);
  exchange.arrivalSeq = event.seq;
  if (operation === 'read') exchange.reads = file;
  else if (!SYNC.test(operation)) exchange.writes = file;
  endExchange(exchange, event, code ? 'error' : 'ok', code ?? (WRITE.test(operation) ? 'not synced' : 'ok'));
  return exchange;
}

/** Writes that wait for a sync, by their node's boot and their file. */
class UnsyncedWrites {
  readonly #boots = new Map<string, Map<string | undefined, Exchange[]>>();

  constructor(private readonly run: RunIndex) {}

  add(write: Exchange, event: DiskEvent): void {
    addTo(this.#filesOf(event), event.file, write);
  }

  /** A file's writes go with it to its new name, and those of the file that had that name are gone. */
  rename(event: DiskEvent): void {
    const files = this.#filesOf(event);
    const writes = files.get(event.file) ?? [];
    files.delete(event.file);
    files.set(event.newFile, writes);
  }

  /** A sync that names no file is for the whole disk. It covers only the writes that began before it. */
  sync(begin: DiskEvent): void {
    const files = this.#filesOf(begin);
    for (const file of begin.file === undefined ? [...files.keys()] : [begin.file]) {
      const writes = files.get(file) ?? [];
      const later = writes.findIndex(({ arrivalSeq = 0 }) => arrivalSeq > begin.seq);
      for (const write of writes.splice(0, later < 0 ? writes.length : later))
        if (write.status === 'ok') write.outcome = 'synced later';
    }
  }

  #filesOf({ node, seq }: DiskEvent): Map<string | undefined, Exchange[]> {
    const boot = `${this.run.crashAfter(node, seq)?.seq} ${node}`;
    const files = this.#boots.get(boot) ?? new Map<string | undefined, Exchange[]>();
    this.#boots.set(boot, files);
    return files;
  }
}

/** The last reads of a file that one boot read more than once before it changed it. A race begins like that. */
function rivalReadsIn(run: RunIndex): Set<DiskEvent> {
  const reads = new Map<string, DiskEvent[]>();
  const rivals = new Set<DiskEvent>();
  for (const event of run.diskEvents) {
    const { operation, seq, node, file, isEnd, cause } = event;
    if (isEnd) continue;
    const key = `${run.crashAfter(node, seq)?.seq}\n${node}\n${file}`;
    // A long file is read in several calls.
    if (operation === 'read' && run.at(cause)?.type !== 'read') addTo(reads, key, event);
    if (!WRITE.test(operation) && !OTHER_CHANGE.test(operation)) continue;
    const before = reads.get(key) ?? [];
    if (before.length > 1) for (const read of before.slice(-MOST_RIVALS)) rivals.add(read);
    reads.delete(key);
  }
  return rivals;
}

/** Most reads are left out: they change nothing. */
export function fileExchanges(run: RunIndex): Exchange[] {
  const endings = new Map<number | undefined, DiskEvent>();
  for (const event of run.diskEvents) if (event.isEnd) endings.set(event.cause, event);
  const reads = rivalReadsIn(run);
  const unsynced = new UnsyncedWrites(run);
  const exchanges: Exchange[] = [];
  for (const event of run.diskEvents) {
    const { operation, seq, node, file, isEnd } = event;
    const isChange = [WRITE, SYNC, OTHER_CHANGE].some((pattern) => pattern.test(operation));
    if (isEnd || !(isChange || reads.has(event))) continue;
    const exchange = exchangeOf(event);
    const ending = endings.get(seq);
    // A volume's calls take effect at once. A sync of the whole disk does so only at its end.
    const isCutShort = !ending && SYNC.test(operation) && file === undefined;
    if (ending) exchange.events.push(ending.seq);
    if (isCutShort) endExchange(exchange, run.crashAfter(node, seq) ?? event, 'unanswered', 'never finished');
    else if (ending?.code) endExchange(exchange, ending, 'error', ending.code);
    else endExchange(exchange, ending ?? event, exchange.status, exchange.outcome);
    if (WRITE.test(operation)) unsynced.add(exchange, event);
    else if (SYNC.test(operation) && exchange.status === 'ok') unsynced.sync(event);
    else if (operation === 'rename' && exchange.status === 'ok') unsynced.rename(event);
    exchanges.push(exchange);
  }
  return exchanges;
}
