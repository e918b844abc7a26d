'use strict';

const fs = require('node:fs');
const { absence, expectVerdict, readHistories } = require('./known-histories');

if (absence) {
  // Jest prints the title of a skipped test only when it is verbose.
  fs.writeSync(2, `Skipped the histories with known verdicts: ${absence}\n`);
  test.skip(`the histories with known verdicts are skipped: ${absence}`, () => {});
} else {
  const histories = readHistories();

  test('there are 108 histories, 26 of them linearizable', () => {
    expect([histories.length, histories.filter(({ linearizable }) => linearizable).length]).toEqual([
      108, 26,
    ]);
  });

  test.each(histories)('$name is linearizable: $linearizable', (history) => expectVerdict(history));
}
