import { Draws } from '../../faults/search/draws';
import { RandomStream } from '../../kernel/random';

export { Draws };

export function drawsFor(seed: number, purpose: string): Draws {
  const random = new RandomStream(seed, purpose);
  return new Draws((min, max) => random.integer(min, max));
}
