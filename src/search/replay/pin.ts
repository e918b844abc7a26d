// A scenario's `examples`: how a report writes one, and how a search reads them.

import path from 'node:path';
import { Encoder } from '../../report/recording/encode';
import { keepForGood } from '../../report/recording/expiry';
import { type Fields, isFields } from '../../report/recording/format';
import { readInfo } from '../../report/recording/read';
import type { RecordingInfo } from '../../report/recording/types';
import { printable } from '../../support/text';
import { checkOptions, refuse } from '../../support/validate';
import { CASE_FIELDS, writtenCase } from '../cases';
import type { Case, Definition } from '../types';
import { caseOf, caseToShrinkAgain } from './recorded';
import { faultListOf, stillToSilence } from '../schedule/fault-list';

/** A longer snippet would push the report off the screen. */
const LONGEST_SNIPPET = 700;

export interface KnownCase {
  readonly case: Case;
  readonly recording?: RecordingInfo;
}

/** A folder counts from Jest's `rootDir`. */
export function examplesOf(definition: Definition, rootDir: string): KnownCase[] {
  const { examples = [] } = definition;
  if (!Array.isArray(examples)) refuse('examples', 'a list such as [{ seed, faults, input }]', examples);
  return examples.map((example: unknown) => {
    if (typeof example === 'string') {
      const recording = readInfo(path.resolve(rootDir, example));
      keepForGood(recording.folder);
      return { case: caseToShrinkAgain(definition, recording) ?? caseOf(definition, recording), recording };
    }
    checkOptions('an example', example, CASE_FIELDS);
    const given = example as Partial<Case>;
    const { seed } = given;
    if (seed === undefined || !Number.isSafeInteger(seed))
      refuse("An example's seed", 'a whole number', seed);
    return { case: writtenCase(definition, { ...given, seed }) };
  });
}

class NoSource extends Error {}

function quoted(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'");
  return `'${printable(escaped)}'`;
}

function sourceOfFields(fields: Fields): string {
  const nameOf = (key: string): string =>
    key === '__proto__' ? `[${quoted(key)}]` : /^[A-Za-z_$][\w$]*$/.test(key) ? key : quoted(key);
  const entries = Object.entries(fields).map(([key, value]) => `${nameOf(key)}: ${sourceOf(value)}`);
  return entries.length === 0 ? '{}' : `{ ${entries.join(', ')} }`;
}

/** JavaScript for an encoded value. */
function sourceOf(json: unknown): string {
  if (typeof json === 'string') return quoted(json);
  if (Array.isArray(json)) return `[${json.map(sourceOf).join(', ')}]`;
  if (!isFields(json)) return String(json);
  if (!Object.hasOwn(json, '$')) return sourceOfFields(json);
  const { $: tag, value } = json as { $: string; value: never };
  switch (tag) {
    case 'undefined':
      return tag;
    case 'number':
      return value;
    case 'bigint':
      return `${value as string}n`;
    case 'object':
      return sourceOfFields(value);
    case 'dictionary':
      return `Object.assign(Object.create(null), ${sourceOfFields(value)})`;
    case 'Map':
    case 'Set':
    case 'Date':
      return `new ${tag}(${sourceOf(value ?? NaN)})`;
    case 'Buffer':
      return `Buffer.from(${quoted(value)}, 'base64')`;
    case 'Uint8Array':
      return `Uint8Array.of(${Buffer.from(value as string, 'base64').join(', ')})`;
    default:
      throw new NoSource();
  }
}

/** The option that pins a case, unless it is too long or its input can't be written down. */
export function pinSnippetOf(given: Case, longest = LONGEST_SNIPPET): string | undefined {
  const { seed, until, input, mustEndWithin, together } = given;
  const faults = faultListOf({ faults: given.faults, mustEndWithin });
  const silenced = stillToSilence(given);
  try {
    // Faults may share a list of names, which is no reason to give up.
    const fields = JSON.parse(
      JSON.stringify({ seed, faults, together, until, ...(silenced.length > 0 && { silenced }) }),
    ) as Fields;
    const withInput = input === undefined ? fields : { ...fields, input: new Encoder().encode(input) };
    const snippet = `examples: [${sourceOfFields(withInput)}]`;
    return snippet.length <= longest ? snippet : undefined;
  } catch (error) {
    if (error instanceof NoSource) return undefined;
    throw error;
  }
}
