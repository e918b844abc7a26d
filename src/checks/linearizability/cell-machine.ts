// One register, or one key of a store. Knowing which calls only look, and which values anyone saw,
// spares the search most of the orders that a model in general leaves open.

import { type CellInput, SeenValues, UNSEEN, useOf } from './cell-uses';
import type { Call, Model } from './history';
import { firstWhere, type Machine, machineOf, type Meter, type Progress } from './machine';
import { isSame, stepCell } from './models';

/** How many of the reads to come are looked at for a dead end, and how many writes for each. */
const READS_AHEAD = 32;
const WRITES_BACK = 128;

const OVERLOOKED_WRITE = { input: { op: 'write', value: UNSEEN }, output: undefined };

/** `blank` is what `null` and `undefined` stand for. */
export function cellMachineOf(init: unknown, blank: unknown, calls: readonly Call[], meter: Meter): Machine {
  const uses = calls.map((call) => useOf(call, blank));
  const seen = new SeenValues(calls, uses);
  const model: Model<unknown, CellInput> = {
    init: () => init,
    step(value, input, output, isUnknown = false) {
      if (value === UNSEEN && input.op === 'append') return UNSEEN;
      const next = stepCell(blank, value, input, output, isUnknown);
      return next === undefined || next === value || seen.has(next) ? next : UNSEEN;
    },
  };
  const simplified = calls.map((call, n) =>
    seen.isOverlooked(uses[n]!) ? { ...call, ...OVERLOOKED_WRITE } : call,
  );
  const machine = machineOf(model, simplified, meter);

  // Objects, and texts that can grow, match more than themselves, so they share a shelf.
  const shelfOf = (value: unknown): unknown => (seen.canGrow || typeof value === 'object' ? null : value);
  const writers = new Map<unknown, number[]>();
  const optionalSwaps = new Set<unknown>();
  uses.forEach(({ needs, writes }, call) => {
    if (writes === undefined) return;
    if (!writers.get(shelfOf(writes))?.push(call)) writers.set(shelfOf(writes), [call]);
    if (needs !== undefined && calls[call]!.isOptional) optionalSwaps.add(shelfOf(needs));
  });
  const required = [...calls.keys()].filter((call) => !calls[call]!.isOptional);
  required.sort((a, b) => calls[a]!.end - calls[b]!.end);
  const readers = required.filter((call) => uses[call]!.needs !== undefined);
  const hasFailedSwaps = required.some((call) => uses[call]!.shuns !== undefined);

  /** Whether a write that is still to come may give `reader` its value. If that is slow to tell: yes. */
  const canBeServed = (reader: number, progress: Progress): boolean => {
    const { needs } = uses[reader]!;
    const shelf = writers.get(shelfOf(needs)) ?? [];
    const started = firstWhere(shelf, (writer) => calls[writer]!.start > calls[reader]!.end);
    for (let place = started - 1; place >= 0; place--) {
      const writer = shelf[place]!;
      if (started - place > WRITES_BACK) return true;
      if (!progress.isBehind(writer) && seen.leadsTo(uses[writer]!.writes, needs)) return true;
    }
    return false;
  };

  const strandsReader = (value: unknown, progress: Progress): boolean => {
    const first = firstWhere(readers, (reader) => calls[reader]!.end >= progress.rank);
    const isStranded = (reader: number): boolean =>
      !progress.isBehind(reader) &&
      !seen.leadsTo(value, uses[reader]!.needs) &&
      !canBeServed(reader, progress);
    return readers.slice(first, first + READS_AHEAD).some(isStranded);
  };

  /** A call of unknown outcome can take effect at any later time, so it waits until it is of use. */
  const isOfUseNow = (value: unknown, { waiting }: Progress): boolean =>
    (value !== UNSEEN && (seen.canGrow || optionalSwaps.has(shelfOf(value)))) ||
    waiting.some((call) => {
      const { needs, shuns, appends } = uses[call]!;
      return shuns !== undefined || appends !== undefined || isSame(value, needs);
    });

  return {
    ...machine,
    isReadOnly: (call) => uses[call]!.writes === undefined && uses[call]!.appends === undefined,
    isDeadEnd(call, to, progress) {
      const value = machine.states[to];
      if (calls[call]!.isOptional && value === UNSEEN && !hasFailedSwaps) return true;
      if (calls[call]!.end === Infinity && !isOfUseNow(value, progress)) return true;
      return strandsReader(value, progress);
    },
  };
}
