// The packages of which every boot gets the test's copy.

import { isList, refuse } from '../../support/validate';

const ALWAYS_SHARED = [
  'jest-faultline',
  '@jest/globals',
  '@jest/expect',
  'expect',
  // It lives on the global `Reflect`, where each further copy would stay for good and slow every look-up.
  'reflect-metadata',
  // Constant tables, which take as long to build as all the rest of Express and pg together.
  'mime-db',
  'mime-types',
];

const PACKAGE_OR_SCOPE = /^(@[\w.~-]+\/(\*|[\w.~-]+)|[\w~-][\w.~-]*)$/;

function checkNames(names: unknown): string[] {
  if (!isList(names)) refuse('sharedPackages', 'a list of package names', names);
  for (const name of names as unknown[]) {
    if (typeof name !== 'string' || !PACKAGE_OR_SCOPE.test(name))
      refuse('Each of sharedPackages', "a package's name, or a whole scope such as '@nestjs/*'", name);
  }
  return names as string[];
}

/** Tells from what is required, such as `rxjs/operators`, whether it is part of a shared package. */
export function sharedPackagesIn({ sharedPackages = [] }: Record<string, unknown>): (id: string) => boolean {
  const prefixes = [...ALWAYS_SHARED, ...checkNames(sharedPackages)].map((name) =>
    name.endsWith('/*') ? name.slice(0, -1) : `${name}/`,
  );
  return (id) => prefixes.some((prefix) => `${id}/`.startsWith(prefix));
}
