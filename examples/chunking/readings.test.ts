import { lineByLine, oneChunkOneMessage, readings } from './readings';

test('a parser that takes one chunk for one message fails with no fault at all', async () => {
  const { failure } = await readings(oneChunkOneMessage).check({ seed: 1 });

  expect(failure.faults).toEqual([]);
  expect(failure.error.message).toMatch(/node "collector": SyntaxError.*JSON/);
});

test('a parser that waits for the end of the line passes', async () => {
  const runs = process.env.LONG_TESTS ? 200 : 40;
  expect(await readings(lineByLine).check({ seed: 1, runs })).toMatchObject({ passed: true, runs });
});
