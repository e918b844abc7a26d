import { formatNumber, plural, printable, show } from '../../support/text';
import type { Verdict } from '../verdict';
import { cellMachineOf } from './cell-machine';
import { type Call, callsOf, type Model } from './history';
import { firstStateOf, type Machine, machineOf, type Meter } from './machine';
import { KEY_VALUE_MODEL, QUEUE_MODEL, REGISTER_MODEL } from './models';
import { queueMachineOf } from './queue-machine';
import { Search } from './search';
import { ValueKeys } from './value-keys';
import { findWitness, type Witness } from './witness';

const CULPRITS_SHOWN = 10;

function cellsOf({ operation, input, output, end }: Call): string[] {
  const until = end === Infinity ? '?' : formatNumber(operation.end!);
  const answer = output === undefined ? '' : ` → ${show(output, 60)}`;
  return [
    `${formatNumber(operation.start)}–${until}`,
    printable(`client ${String(operation.client)}`).slice(0, 30),
    show(input, 80) + (end === Infinity ? ' → unknown' : answer),
  ];
}

/** One line for each call, by its start, in columns. */
function tableOf(calls: readonly Call[]): string[] {
  const rows = calls.toSorted((a, b) => a.start - b.start).map(cellsOf);
  const pad = (cell: string, column: number): string =>
    cell.padEnd(Math.max(...rows.map((row) => row[column]!.length)));
  return rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

function describeWitness({ culprits, context }: Witness, key: unknown, total: number): string {
  const among = `${plural(total, 'operation')}${key === undefined ? '' : ` of key ${show(key)}`}`;
  const problem =
    culprits.length === 1 ? "this one's output is impossible" : `these ${culprits.length} can't be ordered`;
  const hidden = culprits.length - CULPRITS_SHOWN;
  return [
    `The history isn't linearizable. Of the ${among}, ${problem}, whichever of the others take effect:`,
    ...(hidden > 0 ? [`  (${plural(hidden, 'earlier one')} not shown)`] : []),
    ...tableOf(culprits.slice(-CULPRITS_SHOWN)),
    ...(context.length > 0 ? ['Related:', ...tableOf(context)] : []),
  ].join('\n');
}

/** The default budget: this much, and more for each operation, so that length alone is no obstacle. */
const BASE_STEPS = 2_000_000;
const STEPS_AN_OPERATION = 50;
/** Keys take turns of this many steps, so that a hard one can't hide another's violation. */
const STEPS_A_TURN = 20_000;
/** For narrowing a violation down. The verdict doesn't depend on it. */
const WITNESS_STEPS = 400_000;
const WITNESS_STEPS_AN_OPERATION = 400;

/** The calls of one key. */
interface Part {
  readonly key: unknown;
  readonly calls: Call[];
  search?: Search;
}

function partsOf(calls: readonly Call[], model: Model): Part[] {
  const keys = new ValueKeys();
  const parts = new Map<string, Part>();
  for (const call of calls) {
    const key = model.keyOf?.(call.input);
    const name = keys.of(key);
    if (!parts.get(name)?.calls.push(call)) parts.set(name, { key, calls: [call] });
  }
  return [...parts.values()];
}

function bestMachineOf(model: Model, calls: readonly Call[], meter: Meter): Machine {
  const is = (known: Pick<Model, 'step' | 'keyOf'>): boolean =>
    model.step === known.step && model.keyOf === known.keyOf;
  if (is(REGISTER_MODEL)) return cellMachineOf(firstStateOf(model), null, calls, meter);
  if (is(KEY_VALUE_MODEL) && model.init === KEY_VALUE_MODEL.init) return cellMachineOf('', '', calls, meter);
  if (is(QUEUE_MODEL) && model.init === QUEUE_MODEL.init) return queueMachineOf(calls, meter);
  return machineOf(model, calls, meter);
}

/** `steps` were needed to find it. */
function violation(model: Model, { key, calls }: Part, depth: number, steps: number): Verdict {
  let text: string | undefined;
  const describe = (): string => {
    const again = Math.min(16 * steps, BASE_STEPS);
    const meter = { left: WITNESS_STEPS + WITNESS_STEPS_AN_OPERATION * calls.length + again };
    const witness = findWitness(calls, depth, (some) => bestMachineOf(model, some, meter), meter);
    return describeWitness(witness, key, calls.length);
  };
  return { pass: false, identity: 'not linearizable', message: () => (text ??= describe()) };
}

function undecided({ key, calls }: Part, budget: number): Error {
  const which = `${plural(calls.length, 'operation')}${key === undefined ? '' : ` of key ${show(key)}`}`;
  return new Error(
    `toBeLinearizable() is undecided: after ${formatNumber(budget)} steps it has neither found an order ` +
      `for the ${which} nor ruled one out.\n` +
      'Raise { budget }, use more keys or fewer clients at once, or give your own model keyOf or fingerprint.',
  );
}

function nothingToCheck(calls: readonly Call[]): Verdict {
  const problem =
    calls.length === 0
      ? 'The history is empty'
      : `None of the history's ${plural(calls.length, 'operation')} ended`;
  return { pass: false, isEmpty: true, message: () => `${problem}, so there is nothing to check.` };
}

/** Throws if it is undecided, which must fail with `.not` too. */
export function checkLinearizable(history: readonly unknown[], model: Model, given?: number): Verdict {
  const calls = callsOf(history);
  let open = partsOf(calls, model);
  if (calls.every(({ isOptional }) => isOptional)) return nothingToCheck(calls);
  const budget = given ?? BASE_STEPS + STEPS_AN_OPERATION * calls.length;
  const meter = { left: budget };
  while (open.length > 0) {
    for (const part of open) {
      part.search ??= new Search(part.calls, bestMachineOf(model, part.calls, meter), meter);
      const result = part.search.run(Math.max(0, meter.left - STEPS_A_TURN));
      if (result === 'illegal') return violation(model, part, part.search.depth, budget - meter.left);
      if (result === 'legal') part.search = undefined;
    }
    open = open.filter(({ search }) => search);
    if (open[0] && meter.left <= 0) throw undecided(open[0], budget);
  }
  return {
    pass: true,
    message: () => `The history of ${plural(calls.length, 'operation')} is linearizable.`,
  };
}
