export function sleep(ms: number) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** The message, without colours, of the error that `work` rejects with. Throws if it doesn't reject. */
export async function messageOf(work: PromiseLike<unknown>): Promise<string> {
  const error = await work.then(
    () => Promise.reject(new Error('Expected a rejection, but the promise resolved.')),
    (reason) => reason,
  );
  // eslint-disable-next-line no-control-regex -- colours are escape sequences
  return error.message.replace(/\u001b\[\d+m/g, '');
}
