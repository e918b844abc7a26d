// Parameters and rows, as a report shows them. A prepared statement's are binary, and the others' are text.

import { literalOf } from '../sql';
import { Fields } from './frames';

export interface ValueType {
  readonly code: number;
  readonly isUnsigned: boolean;
}

const TYPES = { float: 4, double: 5, null: 6, timestamp: 7, date: 10, time: 11, dateTime: 12 } as const;
const INTEGER_SIZES: Partial<Record<number, number>> = { 1: 1, 2: 2, 3: 4, 8: 8, 9: 4, 13: 2 };
const UNSIGNED = { column: 0x20, parameter: 0x80 } as const;

/** MariaDB may put more before it, so it is found from the definition's end. */
export function typeOfColumn(definition: Buffer): ValueType {
  return { code: definition.at(-6) ?? 0, isUnsigned: ((definition.at(-5) ?? 0) & UNSIGNED.column) !== 0 };
}

const padded = (value: number, width = 2): string => String(value).padStart(width, '0');

function timeOfDay(fields: Fields, days = 0): string {
  const parts = [24 * days + fields.integer(1), fields.integer(1), fields.integer(1)];
  const micros = fields.integer(4);
  return parts.map((part) => padded(part)).join(':') + (micros ? `.${padded(micros, 6)}` : '');
}

/** The parts at its end that are 0 aren't sent. */
function timeValue(fields: Fields, code: number): string {
  if (code === TYPES.time) return (fields.integer(1) ? '-' : '') + timeOfDay(fields, fields.integer(4));
  const date = `${padded(fields.integer(2), 4)}-${padded(fields.integer(1))}-${padded(fields.integer(1))}`;
  return code === TYPES.date ? date : `${date} ${timeOfDay(fields)}`;
}

function binaryValue(fields: Fields, { code, isUnsigned }: ValueType): string {
  const fixed = (size: number): Buffer => Buffer.concat([fields.bytes(size), Buffer.alloc(8)]);
  const size = INTEGER_SIZES[code];
  if (size) {
    const value = fixed(size).readBigUInt64LE();
    return String(isUnsigned ? value : BigInt.asIntN(8 * size, value));
  }
  if (code === TYPES.null) return 'NULL';
  if (code === TYPES.float) return String(Number(fixed(4).readFloatLE().toPrecision(7)));
  if (code === TYPES.double) return String(fixed(8).readDoubleLE());
  if ([TYPES.timestamp, TYPES.date, TYPES.time, TYPES.dateTime].some((each) => each === code))
    return `'${timeValue(new Fields(fields.bytes(fields.integer(1))), code)}'`;
  return literalOf(fields.counted());
}

const hasBit = (bits: Buffer, index: number): boolean => (((bits[index >> 3] ?? 0) >> (index & 7)) & 1) === 1;

export function valuesOfRow(row: Buffer, types: readonly ValueType[], isBinary: boolean): string[] {
  const fields = new Fields(row, isBinary ? 1 : 0);
  if (!isBinary) return types.map(() => literalOf(fields.counted()));
  // The first two bits are unused.
  const nulls = fields.bytes((types.length + 9) >> 3);
  return types.map((type, index) => (hasBit(nulls, index + 2) ? 'NULL' : binaryValue(fields, type)));
}

/** What a server remembers of a statement's parameters. */
export interface Bindings {
  /** A client need not send them again. */
  types: ValueType[];
  /** By index: how many bytes were sent ahead of the execution. */
  readonly sentAhead: Map<number, number>;
}

/** Reads the values of an execution, or the attributes of a query. */
export function readParameters(fields: Fields, count: number, areNamed: boolean, known: Bindings): string[] {
  if (count === 0) return [];
  const nulls = fields.bytes(Math.ceil(count / 8));
  if (fields.integer(1)) {
    known.types = [];
    while (known.types.length < count && !fields.isOver) {
      known.types.push({ code: fields.integer(1), isUnsigned: fields.integer(1) >= UNSIGNED.parameter });
      if (areNamed) fields.counted();
    }
  }
  const values = known.types.map((type, index) => {
    if (known.sentAhead.has(index)) return `(${known.sentAhead.get(index)} bytes)`;
    return hasBit(nulls, index) ? 'NULL' : binaryValue(fields, type);
  });
  known.sentAhead.clear();
  return values;
}
