import { scenario } from 'jest-faultline';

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
