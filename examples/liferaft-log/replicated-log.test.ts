import { scenario } from 'jest-faultline';
import { replicatedLog, startCluster } from './replicated-log';

// A node with an empty log gives its current term as that of its last entry. Cut off, it raises its
// term, so it comes back looking more up to date than those who hold commands, and wins their votes.
test('a partition makes liferaft commit two commands at one index', async () => {
  const check = expect(replicatedLog).toAgreeOnOrder({ within: 4_000 });

  await expect(check).rejects.toThrow(/The logs fork at index \d[^]* ms {2}partition /);
});

test('with no faults its nodes agree', async () => {
  await expect(scenario({ runs: 5, seed: 1 }, startCluster)).toAgreeOnOrder({ within: 4_000 });
});
