import { election } from './election';

test('liferaft counts a duplicated vote twice, so two nodes lead one term', async () => {
  const { failure } = await election.check({ seed: 1 });

  expect(failure.error.message).toMatch(/both lead term/);
  expect(failure.faults).toContainEqual(expect.objectContaining({ kind: 'duplicateMessage' }));
  expect((await election.run(failure)).error.message).toBe(failure.error.message);
});
