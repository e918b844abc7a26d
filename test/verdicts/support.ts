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

/** The scenario passes with a warning, and fails with the same words when it is strict. */
export async function expectDoubt(options, body, words: RegExp) {
  let lenient;
  const warnings = await warningsOf(async () => (lenient = await scenario(options, body).check({ seed: 1 })));
  expect(lenient.failure?.report).toBeUndefined();
  expect(warnings).toContainEqual(expect.stringMatching(words));

  const { failure } = await scenario({ ...options, strict: true }, body).check({ seed: 1 });
  expect(failure?.report).toMatch(words);
  expect(failure.report).toContain('strict: true');
  return failure;
}

/** The scenario passes even when it is strict. */
export async function expectClearPass(options, body) {
  const { failure } = await scenario({ ...options, strict: true }, body).check({ seed: 1 });
  expect(failure?.report).toBeUndefined();
}
