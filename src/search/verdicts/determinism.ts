import path from 'node:path';
import { formatEvents, type SimEvent } from '../../sim/kernel/events';
import type { World } from '../../sim/run/world';
import { Copier } from '../../support/copy';
import { errorAt } from '../../support/errors';
import { formatNumber, show } from '../../support/text';
import { maskedEventsOf } from '../messages/masked';
import { describeParting } from '../messages/parting';
import { runCase } from '../run-case';
import type { Definition, Outcome, Property, RunSettings } from '../types';
import { StateLog } from './state-log';
import { modulesLoadedIn } from '../../node/modules/loads';
import { packageStates } from '../../node/modules/state/packages';
import { projectStates } from '../../node/modules/state/project';

const MOST_SHOWN = 5;
const PACKAGE_PATH = /^.*\/node_modules\//;

function nameOf(file: string): string {
  return `./${path.relative(process.cwd(), file).replaceAll(path.sep, '/')}`.replace(PACKAGE_PATH, '');
}

function firstOf(items: readonly string[]): string[] {
  const more = items.length - MOST_SHOWN;
  return more > 0 ? [...items.slice(0, MOST_SHOWN), `and ${more} more`] : [...items];
}

/** The project's own files come first. */
function section(heading: string, lines: readonly string[]): string[] {
  const ordered = lines.toSorted((a, b) => Number(b.startsWith('./')) - Number(a.startsWith('./')));
  return lines.length === 0 ? [] : [heading, ...firstOf(ordered).map((line) => `  ${line}`)];
}

/** Lines that name the shared modules which may have made `first` differ from the run after it. */
export async function describeSuspects(first: Outcome, runAgain: () => Promise<unknown>): Promise<string[]> {
  const loaded = section(
    'Only the first run loaded these. Import them at the top of the test file, or load them in a boot function:',
    modulesLoadedIn(first.world.kernel).map(nameOf),
  );
  // Copies, since the next run takes its own view of each afresh.
  const states = [...projectStates(), ...packageStates()].map((state) => state.copy());
  await runAgain();
  const changed = section(
    'A run changes these variables. Make them in a boot function, or load their module there:',
    states
      .filter((state) => state.hasChanged())
      .map((state) => `${nameOf(state.module.file)}: ${firstOf(state.changes()).join(', ')}`),
  );
  return [...loaded, ...changed];
}

const EVENTS_BEFORE = 3;

function hashOf(event: SimEvent | undefined): number {
  const copier = new Copier(true);
  copier.copy(event);
  return copier.hash;
}

function describeEnd({ failure }: Outcome): string {
  return failure ? `failed with ${show(failure.error.message)}` : 'passed';
}

function describeEnds(first: Outcome, second: Outcome): string | undefined {
  if (first.failure?.error.message === second.failure?.error.message) return undefined;
  return `The events are the same, but the first run ${describeEnd(first)} and the second ${describeEnd(second)}.`;
}

function emptinessOf({ failure, world: { kernel } }: Outcome): string | undefined {
  if (failure && kernel.now === 0) return `Every run failed before any time passed: ${failure.error.message}`;
  return kernel.trace.count === 0 ? 'No run had any event, so there was nothing to compare.' : undefined;
}

/** Where two lists of events first differ, in words, with the events that led there. `shown` has their masked forms. */
export function describeDifference(
  first: readonly SimEvent[],
  second: readonly SimEvent[],
  labels: readonly [string, string],
  shown: readonly [readonly SimEvent[], readonly SimEvent[]] = [first, second],
): string | undefined {
  const length = Math.max(first.length, second.length);
  let at = 0;
  while (at < length && hashOf(first[at]) === hashOf(second[at])) at++;
  if (at === length) return undefined;
  const before = formatEvents(shown[0].slice(Math.max(0, at - EVENTS_BEFORE), at));
  const pair = [shown[0][at], shown[1][at]];
  const sides = pair.map((event, side) => {
    if (!event) return [`${labels[side]}: no more events`];
    const payload = event.payload === undefined ? [] : [show(event.payload, 400)];
    const isCut = payload[0] !== undefined && payload[0].length > 70;
    return [
      `${labels[side]}:`,
      ...formatEvents([event]),
      ...(isCut ? [`${' '.repeat(12)}${payload[0]}`] : []),
    ];
  });
  const looksAlike = pair.every(Boolean) && sides[0]!.slice(1).join() === sides[1]!.slice(1).join();
  const seq = (first[at] ?? second[at])!.seq;
  return [
    `First difference, at event ${formatNumber(seq)}${before.length > 0 ? ', after:' : ':'}`,
    ...before,
    ...sides.flat(),
    ...(looksAlike ? describeParting(pair[0], pair[1]) : []),
  ].join('\n');
}

/** Holds if two runs of a case have the same events, states and end, whether they pass or fail. */
export function determinism(definition: Definition): Property {
  // Found once, since it takes a run of its own, and the search for a smaller case asks many times.
  let suspects: string[] | undefined;
  return async (given, settings) => {
    const run = async (own: RunSettings): Promise<[Outcome, StateLog]> => {
      const states = new StateLog();
      const prepare = (world: World): void => {
        own.prepare?.(world);
        states.watch(world.cluster);
      };
      return [await runCase(definition, given, { ...own, prepare }), states];
    };
    const [first, firstStates] = await run(settings);
    const isUnfinished = ({ failure }: Outcome): boolean =>
      failure?.kind === 'usage' || failure?.kind === 'timeout' || failure?.kind === 'unsupported';
    if (isUnfinished(first)) return first;
    const [second, secondStates] = await run({ ...settings, echoesConsole: false });
    if (isUnfinished(second)) return second;
    const [a, b] = [first.world.kernel.trace, second.world.kernel.trace];
    const ofStates = firstStates.describeDifference(secondStates);
    const difference =
      a.digest === b.digest
        ? (ofStates ?? describeEnds(first, second))
        : (describeDifference(
            a.events(),
            b.events(),
            ['First run', 'Second run'],
            [maskedEventsOf(first.world), maskedEventsOf(second.world)],
          ) ??
          ofStates ??
          'The first difference is in events that are no longer kept. Make the run shorter.');
    if (difference === undefined) return { ...first, failure: undefined, emptiness: emptinessOf(first) };
    suspects ??= await describeSuspects(first, () => run({ ...settings, echoesConsole: false }));
    const message = [
      `Two runs of seed ${given.seed} differ.`,
      difference,
      'Look for state that outlives a run, such as a module-level counter or cache.',
      ...suspects,
    ].join('\n');
    const error = errorAt(definition.origin, message);
    return { ...first, failure: { kind: 'nondeterminism', identity: 'events', error } };
  };
}
