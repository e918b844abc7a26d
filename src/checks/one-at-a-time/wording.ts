// The messages of `toActOneAtATime`.

import { cut } from '../../support/short-text';
import { plural, printable, show } from '../../support/text';
import { type Ending, RETURNED } from './endings';
import { type Difference, isBranch, type Plain } from './values';

const ORDERS_SHOWN = 3;
const DIFFERENCES_SHOWN = 3;
const WIDTH = 116;
const WIDEST_RESULT = 34;
const NARROWEST_RETURNED = 40;

/** A serial run, and how it differs from the run that is judged. */
export interface Neighbour {
  readonly ending: Ending;
  readonly differences: readonly Difference[];
}

export function describeOrder(names: readonly string[]): string {
  if (names.length < 2) return names.length === 0 ? 'no action' : `only ${printable(names.join())}`;
  return printable(names.join(', then '));
}

const orderOf = ({ actions }: Ending): string => describeOrder(actions.map(({ name }) => name));

/** Rows without their columns' names, such as `ann 150, bob 100`. */
function brief(value: Plain): string {
  if (!isBranch(value)) return value === undefined ? '' : show(value);
  if (!Array.isArray(value))
    return Object.entries(value)
      .map(([key, each]) => `${printable(key)}: ${brief(each)}`)
      .join('; ');
  const cell = (each: Plain): string => (typeof each === 'string' ? printable(each) : brief(each));
  const rows = value.map((row) => (isBranch(row) ? Object.values(row).map(cell).join(' ') : cell(row)));
  return rows.join(', ') || 'none';
}

/** Without the rows and fields that are the same in `all`. */
function unlike(value: Plain, all: readonly Plain[]): Plain {
  const textOf = (each: Plain): string => JSON.stringify(each);
  if (!isBranch(value) || !all.every(isBranch)) return value;
  if (Array.isArray(value)) {
    const tallies = all.map((list) => {
      const tally = new Map<string, number>();
      for (const text of Object.values(list).map(textOf)) tally.set(text, (tally.get(text) ?? 0) + 1);
      return tally;
    });
    return value.filter((row) => new Set(tallies.map((tally) => tally.get(textOf(row)))).size > 1);
  }
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, own]) => {
      const fields = all.map((each) => (each as Record<string, Plain>)[key]);
      return fields.every((field) => textOf(field) === textOf(own)) ? [] : [[key, unlike(own, fields)]];
    }),
  );
}

function tableOf(here: Ending, others: readonly Ending[]): string[] {
  const names = here.actions.map(({ name }) => name).sort();
  const cellsOf = (ending: Ending): string[] =>
    names.map((name) => {
      const action = ending.actions.find((each) => each.name === name);
      const result = action?.rejection === undefined ? show(action?.value) : 'rejected';
      return cut(`${printable(name)}: ${action ? result : 'left out'}`, WIDEST_RESULT);
    });
  const endings = [here, ...others];
  const rows = endings.map((ending) => [ending === here ? 'here' : orderOf(ending), ...cellsOf(ending)]);
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]!.length));
  const starts = rows.map(
    (row) => `  ${row.map((cell, column) => cell.padEnd(widthOf(column))).join('  ')}    `,
  );
  const room = Math.max(NARROWEST_RETURNED, WIDTH - starts[0]!.length);
  const returned = endings.map((ending) => ending.returned);
  // Cut at their ends, long values would all look alike.
  const fits = returned.every((value) => brief(value).length <= room);
  const textOf = (value: Plain): string =>
    fits || !isBranch(value) ? brief(value) : `… ${brief(unlike(value, returned))}`;
  return starts.map((start, index) => (start + cut(textOf(returned[index]), room)).trimEnd());
}

function describeField(field: string): string {
  if (!field.startsWith(RETURNED)) return printable(field);
  const part = field.slice(RETURNED.length).replace(/^(\[\])*\.?/, '');
  return `${part && `${printable(part)} in `}what the body returns`;
}

function describeDifference(
  { field, here, there, isOrderOnly, unmatched }: Difference,
  words: [string, string],
): string {
  const [a, b] = [here, there].map((each) =>
    unmatched ? plural((each as Plain[]).length, 'item') : show(each, 60),
  );
  const extras = unmatched?.map((items, side) =>
    items.length > 0 ? `; only ${words[side]}: ${cut(brief(items), NARROWEST_RETURNED)}` : '',
  );
  const advice = isOrderOnly ? '. If its order means nothing, sort it.' : '';
  return `  ${describeField(field)}: ${a} ${words[0]}, ${b} ${words[1]}${extras?.join('') ?? advice}`;
}

/** `nearest` has the nearest first. */
export function describeMismatch(here: Ending, nearest: readonly Neighbour[]): string {
  const names = here.actions.map(({ name }) => printable(name)).sort();
  const all = `${names.slice(0, -1).join(', ')} and ${names.at(-1)}`;
  const shown = nearest.slice(0, ORDERS_SHOWN).map(({ ending }) => ending);
  const { ending, differences } = nearest[0]!;
  return [
    names.length > 1
      ? `No order of ${all}, one at a time, ends like this:`
      : `Without faults, ${names.join()} never ends like this:`,
    ...tableOf(here, shown),
    `What differs from "${orderOf(ending)}":`,
    ...differences.slice(0, DIFFERENCES_SHOWN).map((each) => describeDifference(each, ['here', 'there'])),
    ...here.actions.flatMap(({ name, rejection }) =>
      rejection === undefined ? [] : `${printable(name)} rejected with: ${rejection}`,
    ),
  ].join('\n');
}

/** For two serial runs of one order that differ. */
export function describeVarying(ending: Ending, differences: readonly Difference[]): string {
  const byField = new Map(differences.map((difference) => [difference.field, difference]));
  return [
    `Runs can't be compared: two runs of "${orderOf(ending)}", with no fault and no overlap, differ in`,
    ...[...byField.values()].slice(0, 12).map((each) => describeDifference(each, ['in one', 'in the other'])),
    'That is no bug in the app. Ids, tokens, times and random choices differ from run to run, so the action or the ' +
      'query should leave them out.',
  ].join('\n');
}

/** For a run that differs from a serial one only in ids. */
export function describeSkippedIds({ ending, differences }: Neighbour): string {
  return [
    `Runs can't be compared: one differs from "${orderOf(ending)}" only in ids that are higher:`,
    ...differences.slice(0, DIFFERENCES_SHOWN).map((each) => describeDifference(each, ['here', 'there'])),
    'A counter that skips numbers is no bug in the app, so the action or the query should leave them out.',
  ].join('\n');
}
