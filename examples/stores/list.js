'use strict';

const path = require('node:path');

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
exports.STORE_EXAMPLES = [
  ['double-charge', path.join(__dirname, '../postgres-checkout/test/checkout')],
  ...FOLDERS.map((name) => [name, path.join(__dirname, name, 'scenario')]),
];
