// The writes that may have led to the value that a check found.

import { wholeRequestOf } from './exchange';
import type { Exchange } from './types';

/** A number, or a word such as an id or a column. `$1` is neither. */
const VALUE = /(?<![\w$.-])(?:-?\d+(?:\.\d+)?(?![\w-])|\w[\w-]*)/g;
/** No more than this is read of a message or a request. */
const LONGEST = 4_000;

function valuesIn(text: string): Set<string> {
  return new Set(text.slice(0, LONGEST).match(VALUE));
}

/** Of Jest's message, the part that says what came. Of any other, all. */
function receivedIn(message: string): string {
  const lines = message.split('\n');
  const received = lines.flatMap((line) => /^(?:Received[^:]*:|\+(?! Received))(.*)/.exec(line)?.[1] ?? []);
  return (received.length > 0 ? received : lines).join('\n');
}

/** The writes that hold values of the failure's `message`. Those with the most, and the rarest, come first. */
export function writesBehind(message: string, exchanges: readonly Exchange[]): Exchange[] {
  const wanted = valuesIn(receivedIn(message));
  const holders = new Map<string, number>();
  const writes = exchanges
    .filter(({ writes, arrivalSeq }) => writes !== undefined && arrivalSeq !== undefined)
    .map((exchange) => {
      const values = [...valuesIn(wholeRequestOf(exchange))].filter((value) => wanted.has(value));
      for (const value of values) holders.set(value, (holders.get(value) ?? 0) + 1);
      return { exchange, values };
    });
  return writes
    .map(({ exchange, values }) => ({
      exchange,
      weight: values.reduce((sum, value) => sum + 1 / holders.get(value)!, 0),
    }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight || b.exchange.id - a.exchange.id)
    .map(({ exchange }) => exchange);
}
