import { bft } from './bft-exhibits';
import type { System } from './exhibit';
import { raft } from './raft-exhibits';

export const systems: System[] = [raft, bft];

export const exhibits = systems.flatMap((system) => system.exhibits);
