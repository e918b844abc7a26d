// Nodes' own messages and requests, services' events, and datagrams.

import { ERROR_SUFFIX } from '../../sim/cluster/messaging';
import { isError } from '../../support/errors';
import { show } from '../../support/text';
import { beginExchange, endExchange } from './exchange';
import { addTo, earliest, type Message, type RunIndex } from './run-index';
import { LONGEST_TEXT, oneLine, words } from '../../support/short-text';
import type { Exchange, StoryEvent } from './types';
import { describeIncident, describeLateness, describeLeaving } from './wording';

/** For each channel of replies, that of their requests. */
const ASKED_ON = new Map([
  ['reply', 'request'],
  ['event reply', 'event'],
]);

function shown(payload: unknown): string {
  if (payload === undefined || payload === null) return '';
  return isError(payload) ? `${payload.name}: ${payload.message}` : show(payload, LONGEST_TEXT);
}

/** The number by which a reply names its request. Other messages have none. */
function numberOf({ channel, header }: Message): unknown {
  if (channel === 'event') return (header as { call?: number } | undefined)?.call || undefined;
  return channel === 'request' ? header : undefined;
}

function dropOf({ events }: Message): Extract<StoryEvent, { kind: 'drop' }> | undefined {
  return events.find((event) => event.kind === 'drop');
}

function endMessage(exchange: Exchange, message: Message): void {
  const drop = dropOf(message);
  if (message.delivery) endExchange(exchange, message.delivery, 'sent', '');
  else if (drop) endExchange(exchange, drop, 'unanswered', `never arrived (${drop.reason})`);
  else exchange.outcome = 'still on its way';
}

function endRequest(exchange: Exchange, request: Message, replies: Message[], run: RunIndex): void {
  const { send, delivery } = request;
  for (const { events } of replies) exchange.events.push(...events.map(({ seq }) => seq));
  const arrival = earliest(...replies.map((reply) => reply.delivery));
  const reply = replies.find((each) => each.delivery === arrival);
  exchange.replySeq = replies[0]?.send.seq;
  const timeouts = run.requestTimeouts.get(send.cause) ?? [];
  const timeout = timeouts.find(({ node, seq }) => node === send.from && seq > send.seq);
  const left = earliest(timeout, run.crashAfter(send.from, send.seq));
  const isError = reply?.send.type?.endsWith(ERROR_SUFFIX);
  const text = reply?.send.payload === null ? 'null' : shown(reply?.send.payload) || 'ok';
  if (arrival && earliest(arrival, left) === arrival) {
    endExchange(exchange, arrival, isError ? 'error' : 'ok', text);
    return;
  }
  if (left && left === timeout) {
    exchange.gaveUpAt = left.time;
    // Requests that one event made share their cause, and each has a timeout of its own.
    timeouts.splice(timeouts.indexOf(left), 1);
  }
  if (arrival && left) {
    endExchange(exchange, arrival, 'late', describeLateness(left, text));
    return;
  }
  const drop = delivery ? reply && dropOf(reply) : dropOf(request);
  const death = delivery && !reply ? run.crashAfter(send.to, delivery.seq) : undefined;
  const reason =
    drop?.reason === 'recipient is down' ? `${drop.to} was down` : death && describeIncident(death);
  const why = reason ?? (left ? describeLeaving(exchange, left) : drop ? 'lost' : 'the run ended first');
  exchange.outcome = oneLine(words(`no reply: ${why}`, reply && `(${send.to} had sent ${text})`));
  exchange.stoppedBy = death?.seq;
  const end = left ?? drop ?? death;
  if (end) endExchange(exchange, end, 'unanswered', exchange.outcome);
}

/** All messages that aren't TCP's. */
export function messageExchanges(run: RunIndex): Exchange[] {
  const replies = new Map<string, Message[]>();
  const keyOf = (...parts: unknown[]): string => parts.map(String).join('\n');
  for (const message of run.messages.values()) {
    const channel = ASKED_ON.get(message.channel ?? '');
    if (channel) addTo(replies, keyOf(channel, message.send.to, message.header), message);
  }
  const exchanges: Exchange[] = [];
  for (const message of run.messages.values()) {
    const { send, channel = '', events, delivery } = message;
    if (channel === 'tcp' || ASKED_ON.has(channel)) continue;
    const { type = '', payload, from } = send;
    const number = numberOf(message);
    const exchange = beginExchange(
      number === undefined ? 'message' : 'request',
      send,
      type,
      words(type, shown(payload)),
    );
    exchange.events = events.map(({ seq }) => seq);
    exchange.arrivalSeq = delivery?.seq;
    const copies = events.filter(({ kind }) => kind === 'deliver').length;
    if (copies > 1) exchange.copies = copies;
    if (number === undefined) endMessage(exchange, message);
    else endRequest(exchange, message, replies.get(keyOf(channel, from, number)) ?? [], run);
    exchanges.push(exchange);
  }
  return exchanges;
}
