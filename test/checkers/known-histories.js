'use strict';

// 108 histories converted from the test data of Anish Athalye's Porcupine (MIT), with its verdicts. It
// credits the 102 Jepsen etcd logs to Alex Horn's linearizability-checker, which states no licence, so
// they aren't part of this project.

const fs = require('node:fs');
const path = require('node:path');
const { models } = require('jest-faultline');

const folder =
  process.env.FAULTLINE_HISTORIES || path.join(__dirname, '..', '..', '..', 'shared', 'histories');
const file = path.resolve(folder, 'histories.jsonl');

/** Why there are no histories, if there are none. */
exports.absence = fs.existsSync(file)
  ? undefined
  : `${file} is absent (FAULTLINE_HISTORIES names another folder)`;

exports.readHistories = () =>
  fs
    .readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

exports.expectVerdict = async ({ model, linearizable, operations }) => {
  const check = expect(operations).toBeLinearizable(models[model]());
  // Not `.not`, which would never word the failure, and so not look for the operations to blame.
  await (linearizable ? check : expect(check).rejects.toThrow("isn't linearizable"));
};
