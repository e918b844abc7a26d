// How a run differs from that of the same seed without its faults.

import { addTo } from './run-index';
import { cut, words } from '../../support/short-text';
import type { Contrast, Exchange, Story } from './types';

const MOST_COUNTS = 3;
const LONGEST_REQUEST = 36;

function tellingOf({ exchanges }: Story): Exchange[] {
  return exchanges.filter(
    ({ isHeartbeat, isSetup, status }) => !isHeartbeat && !(isSetup && status === 'ok'),
  );
}

function titleOf({ from, to, request }: Exchange): string {
  return words(from, to !== undefined && `→ ${to}`, cut(request, LONGEST_REQUEST));
}

function groupBy(
  exchanges: readonly Exchange[],
  keyOf: (exchange: Exchange) => string,
): Map<string, Exchange[]> {
  const groups = new Map<string, Exchange[]>();
  for (const exchange of exchanges) addTo(groups, keyOf(exchange), exchange);
  return groups;
}

/** Each link is compared by itself: a fault shifts the order between links without changing anything. */
function partingOf(here: readonly Exchange[], without: readonly Exchange[]): Contrast['parting'] {
  const linkOf = ({ from, to, name }: Exchange): string => `${from}\n${to}\n${name}`;
  const others = groupBy(without.toReversed(), linkOf);
  let first: Contrast['parting'];
  for (const exchange of here) {
    if (first && exchange.start > first.time) break;
    const other = others.get(linkOf(exchange))?.pop();
    const isSameRequest = other?.request === exchange.request;
    if (isSameRequest && other.outcome === exchange.outcome) continue;
    const time = isSameRequest ? (exchange.gaveUpAt ?? exchange.end) : exchange.start;
    const text = !other
      ? `this didn't happen: ${titleOf(exchange)}`
      : isSameRequest
        ? `${titleOf(other)} ${other.status === 'sent' ? 'arrived' : `got ${other.outcome}`}`
        : `it was ${titleOf(other)}`;
    if (!first || time < first.time) first = { time, text };
  }
  const [missed] = [...others.values()].flat().sort((a, b) => a.id - b.id);
  return first ?? (missed && { time: missed.start, text: `this happened too: ${titleOf(missed)}` });
}

/** Requests count as the same whichever node got them. Those whose data differs between runs count by name. */
function countsOf(here: readonly Exchange[], without: readonly Exchange[], end: number): Contrast['counts'] {
  const arrived = (
    exchanges: readonly Exchange[],
    keyOf: (each: Exchange) => string,
  ): Map<string, Exchange[]> =>
    groupBy(
      exchanges.filter(({ arrivalSeq, protocol }) => arrivalSeq !== undefined && protocol !== 'tcp'),
      keyOf,
    );
  const [namesHere, namesWithout] = [here, without].map((each) => arrived(each, ({ name }) => name));
  const counts = [];
  for (const name of new Set([...(namesHere?.keys() ?? []), ...(namesWithout?.keys() ?? [])])) {
    const [ours = [], theirs = []] = [namesHere?.get(name), namesWithout?.get(name)];
    const [a, b] = [arrived(ours, ({ request }) => request), arrived(theirs, ({ request }) => request)];
    const differing = [...new Set([...a.keys(), ...b.keys()])]
      .map((text) => ({ text, here: a.get(text)?.length ?? 0, without: b.get(text)?.length ?? 0 }))
      .filter((count) => count.here !== count.without);
    const doubled = differing.filter((count) => count.here > count.without && count.without > 0);
    if (differing.length === 1 || doubled.length > 0)
      counts.push(...(doubled.length > 0 ? doubled : differing));
    else if (ours.length !== theirs.length)
      counts.push({ text: name, here: ours.length, without: theirs.length });
  }
  const isRepeat = (count: Contrast['counts'][number]): number =>
    Number(count.here > count.without && count.without > 0);
  // A failure ends its run, so what would have come after that is not missing.
  const wasDue = (text: string): boolean =>
    without.some(({ name, request, start }) => start < end && (name === text || request === text));
  const more = counts.filter((count) => count.here > count.without).sort((a, b) => isRepeat(b) - isRepeat(a));
  const missing = counts.filter((count) => count.here === 0 && wasDue(count.text));
  // A restart repeats much, which must not crowd out the one thing that it left undone.
  return [...more.slice(0, MOST_COUNTS - Math.min(1, missing.length)), ...missing].slice(0, MOST_COUNTS);
}

/** `fails`: the run without faults failed too. */
export function contrastOf(story: Story, withoutFaults: Story, fails: boolean): Contrast {
  const [here, without] = [tellingOf(story), tellingOf(withoutFaults)];
  return { fails, parting: partingOf(here, without), counts: countsOf(here, without, story.end) };
}
