// A ledger appends each payment to a journal, syncs it before it answers, and reads the journal back at boot.
// After https://github.com/pmcfadin/cqlite/issues/1390

import { sim } from 'jest-faultline';
import { backEnd, call, sleep } from './support';

/** The payments up to the first line that is unfinished or damaged. */
function replay(journal: string): number[] {
  const payments: number[] = [];
  for (const line of journal.split('\n').slice(0, -1)) {
    const match = /^payment (\d+)$/.exec(line);
    if (!match) break;
    payments.push(Number(match[1]));
  }
  return payments;
}

export default backEnd(
  {
    name: 'journal continued after a torn line',
    description:
      'Half a line from one crash stays in the journal, and hides all that follows it from the next recovery.',
    scripted: {
      seed: 2,
      faults: [
        { kind: 'crash', at: 511, node: 'ledger', duration: 100 },
        { kind: 'crash', at: 7_500, node: 'ledger', duration: 100 },
      ],
    },
    symptom: /the ledger has every confirmed payment/,
  },
  async (isSound) => {
    const ledger = sim.node<number[]>('ledger', async (node) => {
      const journal = String((await node.disk.read('journal')) ?? '');
      const end = journal.lastIndexOf('\n') + 1;
      if (isSound && end < journal.length) {
        await node.disk.write('journal', journal.slice(0, end));
        await node.disk.sync('journal');
      }

      const payments = (node.state = replay(journal));
      node.handle('record', async (payment: number) => {
        await node.disk.append('journal', `payment ${payment}\n`);
        await node.disk.sync('journal');
        if (!payments.includes(payment)) payments.push(payment);
      });
    });

    const confirmed: number[] = [];
    sim.invariant('the ledger has every confirmed payment', () =>
      confirmed.every((payment) => ledger.state?.includes(payment) ?? true),
    );
    const till = sim.client('till');
    await till.run(async () => {
      for (let payment = 1; payment <= 8; payment++) {
        await sleep(500);
        await call(till, 'ledger', 'record', payment);
        confirmed.push(payment);
      }
    });
  },
);
