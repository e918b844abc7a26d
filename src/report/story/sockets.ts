// From what the decoders find in a connection's bytes to exchanges, with their times and their ends.

import { TYPES } from '../../node/network/tcp/segment';
import { plural } from '../../support/text';
import { PROTOCOLS } from '../../protocols';
import type { Call } from '../../protocols/decoder';
import { beginExchange, endExchange } from './exchange';
import { earliest, type RunIndex } from './run-index';
import { type Connection, connectionsOf, type Piece, type Stream } from './streams';
import { oneLine, textOf, words } from '../../support/short-text';
import type { Exchange, StoryEvent, Transaction } from './types';
import { describeIncident, describeLateness, describeLeaving } from './wording';

/** The exchanges of one transaction, which have no ids yet. */
export interface Group {
  readonly exchanges: Exchange[];
  outcome: Transaction['outcome'];
}

/** Each write as a message of its own. */
function writesOf(stream: Stream, isPush: boolean): Call[] {
  return stream.pieces.map(({ start, end }) => {
    const request = `data ${textOf(stream.bytes.subarray(start, end))}`;
    return { protocol: 'tcp', name: 'data', request, range: [start, end], isPush, isOneWay: true };
  });
}

function callsOf({ up, down }: Connection): Call[] {
  for (const { decode } of up.hasGap || down.hasGap ? [] : PROTOCOLS) {
    try {
      const calls = decode?.(up.bytes, down.bytes);
      if (calls) return calls;
    } catch (error) {
      // The bytes began like this protocol, and then a length in them led nowhere.
      if ((error as Error).name !== 'RangeError') throw error;
    }
  }
  return [...writesOf(up, false), ...writesOf(down, true)];
}

function addEvents(exchange: Exchange, pieces: readonly (Piece | undefined)[]): void {
  for (const piece of pieces) for (const { seq } of piece?.events ?? []) exchange.events.push(seq);
}

/** The `end` of its connection may have come before it was `written`. */
function leaveOpen(
  exchange: Exchange,
  outcome: string,
  written: StoryEvent,
  end: StoryEvent | undefined,
): void {
  if (end) endExchange(exchange, end.seq > written.seq ? end : written, 'unanswered', outcome);
  else exchange.outcome = oneLine(outcome);
}

/** Connections are read one after the other, so its calls come in any order. An error may follow its commit. */
function joinNamed(named: Map<string, Group>, { transaction, boundary }: Call, exchange: Exchange): void {
  const key = `${exchange.to} ${transaction}`;
  const group = named.get(key) ?? { exchanges: [], outcome: 'open' };
  named.set(key, group);
  group.exchanges.push(exchange);
  if (boundary && group.outcome !== 'committed') group.outcome = boundary;
}

/** Tells the exchanges of one connection. */
class ConnectionReader {
  /** The first fault that broke it in both directions. */
  readonly #breakage: StoryEvent | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly run: RunIndex,
    breakages: readonly StoryEvent[],
  ) {
    const { seq, from, to } = connection.connect.send;
    const cuts = [connection.up, connection.down]
      .filter(({ cutAt }) => cutAt < Infinity)
      .map((stream) => stream.piecesIn(stream.cutAt, stream.cutAt + 1)[0]?.arrival?.seq);
    const isBetween = (event: StoryEvent): boolean =>
      event.kind === 'fault' && event.peer === (event.node === from ? to : event.node === to && from);
    this.#breakage = breakages.find(
      (event) => event.seq > seq && (event.type === 'cut' ? cuts.includes(event.cause) : isBetween(event)),
    );
  }

  read(groups: Group[], named: Map<string, Group>): Exchange[] {
    const { up, down, connect } = this.connection;
    const exchanges: Exchange[] = [];
    let group: Group | undefined;
    const calls = callsOf(this.connection);
    for (const call of calls) {
      const exchange = this.#exchangeOf(call, exchanges.at(-1));
      exchanges.push(exchange);
      if (call.transaction) joinNamed(named, call, exchange);
      if (call.boundary === 'open' && !group) groups.push((group = { exchanges: [], outcome: 'open' }));
      if (!group || call.isPush) continue;
      group.exchanges.push(exchange);
      group.outcome = call.boundary ?? 'open';
      if (group.outcome !== 'open') group = undefined;
    }
    // After an abort, `fetch` opens a connection that lies idle until some later request.
    const opened = down.opening?.delivery?.time ?? Infinity;
    if (calls[0]?.isPooled && exchanges[0]!.start > opened)
      exchanges.unshift(this.#bareConnection('kept for later'));
    const first = exchanges[0] ?? this.#bareConnection('nothing was sent');
    addEvents(first, [connect, down.opening]);
    const last = exchanges.reduce((latest, each) => (each.start >= latest.start ? each : latest), first);
    addEvents(last, [...up.closings, ...down.closings]);
    return exchanges.length > 0 ? exchanges : [first];
  }

  #bareConnection(use: string): Exchange {
    const { connect, down } = this.connection;
    const { route } = connect.header;
    const place = route && ('path' in route ? route.path : `port ${route.to?.port}`);
    const exchange = beginExchange('tcp', connect.send, 'connect', words('connect', place && `to ${place}`));
    const refusal = down.closings.find(({ send }) => send.type === TYPES.refuse);
    const accepted = down.opening?.delivery;
    exchange.arrivalSeq = connect.delivery?.seq;
    exchange.replySeq = (down.opening ?? refusal)?.send.seq;
    exchange.isSetup = accepted !== undefined;
    if (accepted) endExchange(exchange, accepted, 'ok', use);
    else if (refusal?.delivery)
      endExchange(exchange, refusal.delivery, 'error', `refused: ${String(refusal.send.payload)}`);
    else exchange.outcome = 'no answer';
    return exchange;
  }

  #exchangeOf(call: Call, previous: Exchange | undefined): Exchange {
    const { up, down, connect } = this.connection;
    const [out, back] = call.isPush ? [down, up] : [up, down];
    const asked = out.piecesIn(...call.range);
    const written = asked[0]?.send ?? connect.send;
    // A request that waited for its connection began with that.
    const hasWaited = !previous && !call.isPush && written.time === down.opening?.delivery?.time;
    const exchange = beginExchange(
      call.protocol,
      hasWaited ? connect.send : written,
      call.name,
      call.request,
    );
    if (previous?.isSetup && previous.end === written.time) exchange.site ??= previous.site;
    exchange.site ??= written.site;
    exchange.isSetup = call.isSetup ?? false;
    exchange.isHeartbeat = call.isPing ?? false;
    exchange.mayFail = call.mayFail;
    exchange.writes = call.writes;
    exchange.reads = call.reads;
    exchange.parameters = call.parameters;
    if (call.whole !== exchange.request) exchange.wholeRequest = call.whole;
    if (call.reply?.whole !== call.reply?.text) exchange.wholeReply = call.reply?.whole;
    addEvents(exchange, asked);
    const arrival = call.range[1] <= out.cutAt ? asked.at(-1)?.arrival : undefined;
    const deafness = earliest(this.run.crashAfter(exchange.to, connect.send.seq), this.#breakage);
    const hasArrived = arrival && (call.reply || earliest(arrival, deafness) === arrival);
    if (hasArrived) exchange.arrivalSeq = arrival.seq;
    if (!call.isOneWay) this.#awaitReply(exchange, call, asked.at(-1)?.send ?? written, back);
    else if (hasArrived) endExchange(exchange, arrival, 'sent', '');
    else {
      exchange.stoppedBy = deafness?.seq;
      leaveOpen(exchange, `never arrived: ${this.#reasonFor(exchange, deafness)}`, written, deafness);
    }
    return exchange;
  }

  #awaitReply(exchange: Exchange, { reply, cancelledAt }: Call, written: StoryEvent, back: Stream): void {
    const { up, connect } = this.connection;
    const answered = reply ? back.piecesIn(...reply.range) : [];
    addEvents(exchange, answered);
    exchange.replySeq = answered[0]?.send.seq;
    // A FIN that goes out with the request only says that no more will come.
    const closing = earliest(
      up.closings.find(({ send, header }) => header.kind === 'reset' || send.time > written.time)?.send,
      cancelledAt === undefined ? undefined : up.piecesIn(cancelledAt, cancelledAt + 1)[0]?.send,
    );
    const left = earliest(closing, this.run.crashAfter(exchange.from, connect.send.seq), this.#breakage);
    const isCut = reply !== undefined && reply.range[1] > back.cutAt;
    const arrival = reply?.isPartial || isCut ? undefined : answered.at(-1)?.arrival;
    if (reply && arrival && earliest(arrival, left) === arrival) {
      endExchange(exchange, arrival, reply.isError ? 'error' : 'ok', reply.text);
      return;
    }
    const hangUp = earliest(
      ...back.closings.map(({ header, arrival, delivery }) => (header.kind === 'end' ? arrival : delivery)),
    );
    const end = earliest(left, hangUp);
    const death = this.run.crashAfter(exchange.to, connect.send.seq);
    const hasGivenUp = end !== undefined && end === closing;
    if (hasGivenUp) exchange.gaveUpAt = end.time;
    if (reply && arrival && end && end !== this.#breakage) {
      endExchange(exchange, arrival, 'late', describeLateness(end, reply.text));
      return;
    }
    const lack = reply?.isPartial && answered[0]?.arrival ? 'unfinished reply' : 'no reply';
    const reason = earliest(death, end);
    if (reason?.kind === 'crash' || reason?.kind === 'fault') exchange.stoppedBy = reason.seq;
    const outcome = isCut
      ? `reply cut after ${plural(Math.max(0, back.cutAt - reply.range[0]), 'byte')}`
      : `${lack}: ${this.#reasonFor(exchange, reason)}`;
    leaveOpen(exchange, words(outcome, reply && `(${exchange.to} had sent ${reply.text})`), written, end);
  }

  #reasonFor(exchange: Exchange, event: StoryEvent | undefined): string {
    if (!event) return 'the run ended first';
    if (event.kind === 'crash') return describeIncident(event);
    if (event.kind === 'send') return describeLeaving(exchange, event);
    if (event.kind === 'fault') return `the connection was ${event.type}`;
    return `${exchange.to} ${event.type === TYPES.reset ? 'reset' : 'closed'} the connection`;
  }
}

/** All that went over TCP. */
export function socketExchanges(run: RunIndex): { exchanges: Exchange[]; groups: Group[] } {
  const breakages = run.incidents.filter(
    ({ kind, type }) => kind === 'fault' && (type === 'reset' || type === 'cut'),
  );
  const groups: Group[] = [];
  const named = new Map<string, Group>();
  const exchanges = connectionsOf(run).flatMap((each) =>
    new ConnectionReader(each, run, breakages).read(groups, named),
  );
  for (const group of named.values()) group.exchanges.sort((a, b) => a.start - b.start);
  return { exchanges, groups: [...groups, ...named.values()] };
}
