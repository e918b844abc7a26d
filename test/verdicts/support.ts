import { scenario } from 'jest-faultline';

/** The warnings that `work` gives. */
export async function warningsOf(work: () => PromiseLike<unknown>): Promise<string[]> {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  try {
    await work();
    return warn.mock.calls.map(([text]) => text);
  } finally {
    warn.mockRestore();
  }
}

/** The scenario fails with these words, since its pass would be empty. */
export async function expectDoubt(options, body, words: RegExp) {
  const { failure } = await scenario(options, body).check({ seed: 1 });
  expect(failure?.report).toMatch(words);
  return failure;
}

export async function expectClearPass(options, body) {
  const { failure } = await scenario(options, body).check({ seed: 1 });
  expect(failure?.report).toBeUndefined();
}
