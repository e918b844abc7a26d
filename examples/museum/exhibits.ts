import { backEnds } from './back-ends';
import { bft } from './consensus/bft-exhibits';
import { raft } from './consensus/raft-exhibits';
import type { System } from './exhibit';

const groups: Record<string, System[]> = { consensus: [raft, bft], 'back-ends': backEnds };

export const systems = Object.values(groups).flat();

export const exhibits = systems.flatMap((system) => system.exhibits);

/** The systems that `names` ask for, each with the exhibits asked for. No names mean all. */
export function select(names: string[]): System[] {
  if (names.length === 0) return systems;
  const chosen = names.flatMap((name) => {
    const whole = Object.hasOwn(groups, name)
      ? groups[name]
      : systems.filter((system) => system.name === name);
    const matches =
      whole.length > 0
        ? whole.flatMap((system) => system.exhibits)
        : exhibits.filter((exhibit) => exhibit.name.includes(name));
    if (matches.length === 0)
      throw new Error(
        `"${name}" names no group, system or bug. The groups are ${Object.keys(groups).join(' and ')}.`,
      );
    return matches;
  });
  return systems
    .map((system) => ({ ...system, exhibits: system.exhibits.filter((exhibit) => chosen.includes(exhibit)) }))
    .filter((system) => system.exhibits.length > 0);
}
