// How a run differs from that of the same seed without its faults.

import { isRoutine, wentWell, wholeRequestOf } from './exchange';
import { addTo } from './run-index';
import { cut, words } from '../../support/short-text';
import { ordinal } from '../../support/text';
import { storyOf } from './story';
import type { Contrast, Exchange, StoryEvent } from './types';
import { durationOf } from './wording';

const MOST_COUNTS = 3;
const LONGEST_REQUEST = 36;
/** An exchange that a fault made this many times as long went another way, though it ended alike. */
const SLOWED = 4;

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

type Parting = NonNullable<Contrast['parting']>;

/** The time up to which two runs had the very same events. */
function lastTimeAlike(here: readonly StoryEvent[], without: readonly StoryEvent[]): number {
  const keys = ['time', 'kind', 'node', 'type', 'from', 'to'] as const;
  const at = here.findIndex((event, index) => keys.some((key) => event[key] !== without[index]?.[key]));
  return at < 0 ? (here.at(-1)?.time ?? 0) : Math.min(here[at]!.time, without[at]?.time ?? Infinity);
}

/** How the `nth` exchanges of one name on one link differ. Either run may lack it. */
function differenceOf(
  ours: Exchange | undefined,
  theirs: Exchange | undefined,
  nth: number,
): Parting | undefined {
  if ([ours, theirs].every((each) => !each || isRoutine(each))) return undefined;
  if (!ours || !theirs) {
    const only = (ours ?? theirs)!;
    const place = nth > 1 && `(its ${ordinal(nth)} ${cut(only.name, LONGEST_REQUEST)})`;
    // The other run may have connected too. What it lacks is the failure.
    const end = only.protocol === 'tcp' && !wentWell(only) && `(${only.outcome})`;
    return {
      time: only.start,
      text: words(ours ? "this didn't happen:" : 'this happened too:', titleOf(only), end || place),
    };
  }
  if (wholeRequestOf(ours) !== wholeRequestOf(theirs))
    return { time: Math.min(ours.start, theirs.start), text: `it was ${titleOf(theirs)}` };
  if (ours.outcome === theirs.outcome && ours.wholeReply === theirs.wholeReply) {
    const took = theirs.end - theirs.start;
    const isSlowed = ours.faults.length > 0 && ours.end - ours.start > SLOWED * took;
    return isSlowed ? { time: theirs.end, text: `${titleOf(theirs)} took ${durationOf(took)}` } : undefined;
  }
  const time = Math.min(ours.gaveUpAt ?? ours.end, theirs.gaveUpAt ?? theirs.end);
  return {
    time,
    text: `${titleOf(theirs)} ${theirs.status === 'sent' ? 'arrived' : `got ${theirs.outcome}`}`,
  };
}

/**
 * Each link is compared by itself: a fault shifts the order between links without changing anything. Routine
 * exchanges are paired too, since a poll that is steady in one run may not be so in the other.
 */
function partingOf(here: readonly Exchange[], without: readonly Exchange[]): Parting | undefined {
  const linkOf = ({ from, to, name, isSetup }: Exchange): string => `${from}\n${to}\n${name}\n${isSetup}`;
  const [ours, theirs] = [groupBy(here, linkOf), groupBy(without, linkOf)];
  let first: Parting | undefined;
  for (const link of new Set([...ours.keys(), ...theirs.keys()])) {
    const [a = [], b = []] = [ours.get(link), theirs.get(link)];
    for (let index = 0; index < Math.max(a.length, b.length); index++) {
      const difference = differenceOf(a[index], b[index], index + 1);
      if (difference && difference.time < (first?.time ?? Infinity)) first = difference;
    }
  }
  return first;
}

function arrivalsOf(exchanges: readonly Exchange[] = []): number {
  return exchanges.reduce((sum, { copies = 1 }) => sum + copies, 0);
}

/** Requests count as the same whichever node got them. Those whose data differs between runs count by name. */
function countsOf(here: readonly Exchange[], without: readonly Exchange[], end: number): Contrast['counts'] {
  const both = [...here, ...without];
  // A longer run has more heartbeats, and bytes that no decoder could read may hold any request.
  const steady = new Set(both.filter(({ isHeartbeat }) => isHeartbeat).map(wholeRequestOf));
  const unread = new Set(
    both.filter((each) => each.protocol === 'tcp' && each.name === 'data').map(({ to }) => to),
  );
  const arrived = (exchanges: readonly Exchange[]): Map<string, Exchange[]> =>
    groupBy(
      exchanges.filter((each) => each.arrivalSeq !== undefined && each.protocol !== 'tcp' && !each.isSetup),
      ({ name }) => name,
    );
  const [namesHere, namesWithout] = [arrived(here), arrived(without)];
  const counts = [];
  for (const name of new Set([...namesHere.keys(), ...namesWithout.keys()])) {
    const [ours = [], theirs = []] = [namesHere.get(name), namesWithout.get(name)];
    if ([...ours, ...theirs].some(({ to }) => unread.has(to))) continue;
    const [a, b] = [groupBy(ours, wholeRequestOf), groupBy(theirs, wholeRequestOf)];
    const differing = [...new Map([...a, ...b])]
      .filter(([whole]) => !steady.has(whole))
      .map(([whole, [first]]) => ({
        text: first!.request,
        here: arrivalsOf(a.get(whole)),
        without: arrivalsOf(b.get(whole)),
      }))
      .filter((count) => count.here !== count.without);
    const doubled = differing.filter((count) => count.here > count.without && count.without > 0);
    if (differing.length <= 1 || doubled.length > 0)
      counts.push(...(doubled.length > 0 ? doubled : differing));
    else if (arrivalsOf(ours) !== arrivalsOf(theirs))
      counts.push({ text: name, here: arrivalsOf(ours), without: arrivalsOf(theirs) });
  }
  const isRepeat = (count: Contrast['counts'][number]): number =>
    Number(count.here > count.without && count.without > 0);
  // A failure ends its run, so what would have come after that is not missing.
  const wasDue = (text: string): boolean =>
    without.some(({ name, request, start }) => start < end && (name === text || request === text));
  const writes = new Set(
    here.flatMap(({ writes, name, request }) => (writes === undefined ? [] : [name, request])),
  );
  const weightOf = (count: Contrast['counts'][number]): number =>
    2 * isRepeat(count) + Number(writes.has(count.text));
  const more = counts.filter((count) => count.here > count.without).sort((a, b) => weightOf(b) - weightOf(a));
  const missing = counts.filter((count) => count.here === 0 && wasDue(count.text));
  // A restart repeats much, which must not crowd out the one thing that it left undone.
  return [...more.slice(0, MOST_COUNTS - Math.min(1, missing.length)), ...missing].slice(0, MOST_COUNTS);
}

/** `fails`: the run without faults failed too. */
export function contrastOf(
  events: readonly StoryEvent[],
  withoutFaults: readonly StoryEvent[],
  fails: boolean,
): Contrast {
  const [{ exchanges: here, end }, { exchanges: without }] = [storyOf(events), storyOf(withoutFaults)];
  const parting = partingOf(here, without);
  return {
    fails,
    // A request that never got its connection began before the fault that kept it from that.
    parting: parting && { ...parting, time: Math.max(parting.time, lastTimeAlike(events, withoutFaults)) },
    counts: countsOf(here, without, end),
  };
}
