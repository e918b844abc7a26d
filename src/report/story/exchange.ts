import { oneLine } from '../../support/short-text';
import type { Exchange, StoryEvent } from './types';

/** An exchange that `first` began, and of whose end nothing is known yet. */
export function beginExchange(protocol: string, first: StoryEvent, name: string, request: string): Exchange {
  return {
    id: -1,
    protocol,
    from: first.from ?? first.node ?? '',
    to: first.to,
    name: oneLine(name),
    request: oneLine(request),
    status: 'unanswered',
    outcome: '',
    start: first.time,
    startSeq: first.seq,
    end: first.time,
    events: [],
    faults: [],
    isHeartbeat: false,
    isSetup: false,
    site: first.site,
  };
}

export function endExchange(
  exchange: Exchange,
  last: StoryEvent,
  status: Exchange['status'],
  outcome: string,
): void {
  exchange.status = status;
  exchange.outcome = oneLine(outcome);
  exchange.end = last.time;
  exchange.endSeq = last.seq;
}

export function wentWell({ status }: Exchange): boolean {
  return status === 'ok' || status === 'sent';
}

/** What a client says by itself as it connects or leaves, unless that went wrong in a way that matters. */
export function isGreeting(exchange: Exchange): boolean {
  return (
    exchange.isSetup && (wentWell(exchange) || (exchange.status === 'error' && exchange.mayFail === true))
  );
}

export function isRoutine(exchange: Exchange): boolean {
  return exchange.isHeartbeat || isGreeting(exchange);
}

/** Tells apart requests that read alike once they are cut. */
export function wholeRequestOf({ wholeRequest, request }: Exchange): string {
  return wholeRequest ?? request;
}
