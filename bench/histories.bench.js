'use strict';

const { absence, expectVerdict, readHistories } = require('../test/checkers/known-histories');
const { contender } = require('./measure');

if (absence) {
  test.skip(`histories: ${absence}`, () => {});
} else {
  const histories = readHistories();
  contender('histories', async () => {
    for (const history of histories) await expectVerdict(history);
    return histories.length;
  });
}
