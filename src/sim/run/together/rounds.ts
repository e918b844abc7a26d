// When each action of `sim.together` starts. A run's seed decides that, unless its case spells it out.

import type { Rounds } from '../../faults/types';
import type { Kernel } from '../../kernel/kernel';
import type { RandomStream } from '../../kernel/random';

/** The share of seeds for each shape. The rest go one after another. */
const SHARES = { allAtOnce: 0.35, onePair: 0.5, anyRounds: 0.1 };
/** An action that doesn't overlap a pair more often sets the stage for it than looks at what it left. */
const BEFORE_PAIR = 0.75;
const NO_DELAY = 0.5;
const LONGEST_DELAY = 300;
/** A search's seeds are consecutive. Its multiples of this cover the shapes far more evenly than chance would. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

function shuffled(names: readonly string[], random: RandomStream): string[] {
  const keyed = names.map((name) => ({ name, key: random.next() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ name }) => name);
}

function groupsOf(names: readonly string[], shape: number, random: RandomStream): string[][] {
  const mixed = shuffled(names, random);
  const alone = (some: string[]): string[][] => some.map((name) => [name]);
  const { allAtOnce, onePair, anyRounds } = SHARES;
  if (shape < allAtOnce || names.length < 2) return [mixed];
  if (shape < allAtOnce + onePair) {
    const pairs = names.flatMap((a, i) => names.slice(i + 1).map((b) => [a, b]));
    const pair = pairs[Math.floor(((shape - allAtOnce) / onePair) * pairs.length)] ?? [];
    const others = mixed.filter((name) => !pair.includes(name));
    const before = others.filter(() => random.chance(BEFORE_PAIR)).length;
    return [...alone(others.slice(0, before)), shuffled(pair, random), ...alone(others.slice(before))];
  }
  if (shape >= allAtOnce + onePair + anyRounds) return alone(mixed);
  const groups = mixed.map((): string[] => []);
  for (const name of mixed) groups[random.integer(0, Math.ceil(mixed.length / 2) - 1)]!.push(name);
  return groups.filter(({ length }) => length > 0);
}

export function drawRounds(kernel: Kernel, names: readonly string[]): Rounds {
  const random = kernel.stream(`together/${names[0]}`);
  const shape = ((kernel.seed >>> 0) * GOLDEN_RATIO) % 1;
  return groupsOf(names, shape, random).map((group) => {
    const isAtOnce = random.chance(NO_DELAY);
    const delay = (): number => Math.floor(LONGEST_DELAY ** random.next());
    return Object.fromEntries(group.map((name, index) => [name, isAtOnce || index === 0 ? 0 : delay()]));
  });
}

/** The rounds with only those actions that `isKept` accepts. */
export function roundsWith(rounds: Rounds, isKept: (name: string) => boolean): Rounds {
  return rounds
    .map((round) => Object.entries(round).filter(([name]) => isKept(name)))
    .filter(({ length }) => length > 0)
    .map((starts) => Object.fromEntries(starts));
}
