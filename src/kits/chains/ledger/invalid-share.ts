import type { RandomStream } from '../../../sim/kernel/random';

/**
 * Says for each transaction in turn whether it is invalid. They are spread evenly from a seeded start,
 * so that even a short load has its share, to within one, and a shorter load is a prefix of a longer.
 */
export function invalidAtShare(share: number, random: RandomStream): () => boolean {
  const phase = random.next();
  let count = 0;
  return () => Math.floor(phase + share * count) < Math.floor(phase + share * ++count);
}
