// No public call breaks an invariant, so these tests reach inside.

import { scenario } from 'jest-faultline';
import { Inbox } from '../../dist/node/network/tcp/inbox';
import { Tree } from '../../dist/sim/cluster/storage/tree';

test('a broken invariant stops a search, and blames no node, though the node catches it', async () => {
  let runs = 0;
  const broken = scenario({ faults: [] }, async (sim) => {
    runs++;
    sim.node('app', () => {
      const task = Reflect.get(setTimeout(Boolean, 1), 'task');
      try {
        task.scope.kernel.schedule(task, 2);
      } catch {
        // As a server's last handler would.
      }
    });
    await sim.clock.advance(10);
  });
  await expect(broken.check()).rejects.toThrow(
    /^Internal error: a task was queued twice\..* a bug in jest-faultline, not in your code/,
  );
  expect(runs).toBe(1);
});

test('TCP and the file tree check theirs', () => {
  expect(() => new Inbox(undefined).take()).toThrow('Internal error: TCP read from an empty buffer');
  const tree = new Tree('/data', 1, 0);
  expect(() => tree.edit('a name', [[tree.root, 'a/b', tree.newFile(0o644, 0)]], 0)).toThrow(
    'Internal error: a file got an impossible name',
  );
});
