// Instances of classes in states, which may keep their data where a comparison doesn't look.

import { types } from 'node:util';
import { isPlain } from '../sim/cluster/state';

/** The instances of classes that `value` is or holds, built-in containers aside. */
export function instancesIn(value: unknown): object[] {
  const found: object[] = [];
  const seen = new Set<object>();
  const add = (part: unknown): void => {
    if (typeof part === 'object' && part !== null && !ArrayBuffer.isView(part)) seen.add(part);
  };
  add(value);
  for (const part of seen) {
    if (Array.isArray(part) || types.isMap(part) || types.isSet(part)) part.forEach(add);
    else if (isPlain(part)) Object.values(part).forEach(add);
    else if (!types.isDate(part)) found.push(part);
  }
  return found;
}

/** Whether it shows nothing to compare, as when all its fields are private, so that any two are equal. */
export function isOpaque(instance: object): boolean {
  return (
    Object.prototype.toString.call(instance) === '[object Object]' &&
    Reflect.ownKeys(instance).length === 0 &&
    !(Symbol.iterator in instance)
  );
}
