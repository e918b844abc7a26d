import path from 'node:path';

const FOLDERS = [
  ...[
    'double-lock',
    'expired-lock',
    'job-twice',
    'lost-update',
    'lost-write',
    'old-primary',
    'outbox',
    'stale-read',
  ],
  ...['deadlock-victim', 'find-and-save', 'repeatable-read', 'unknown-commit'],
];

/** Each example's name, and the file that exports its `buggy` and `fixed` scenarios. */
export const STORE_EXAMPLES: readonly [name: string, file: string][] = [
  ['double-charge', path.join(__dirname, '../postgres-checkout/test/checkout')],
  ...FOLDERS.map((name): [string, string] => [name, path.join(__dirname, name, 'scenario')]),
];
