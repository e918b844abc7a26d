// The ways in which a search chooses a run, and their plain names.

import { plural } from '../../support/text';
import type { GeneratedCase } from '../cases';
import type { Outcome } from '../types';

/** Each completes "Found …". */
const WORDING = {
  calm: 'in a run without faults',
  overlap: 'by varying how the actions overlap, with no fault',
  single: 'by trying one fault at each step in turn',
  repetition: 'by making the same step fail again and again',
  series: 'by striking several steps, and the recovery from each',
  blind: 'under faults at random times',
  swarm: 'under faults at random steps',
  race: 'by striking a node in a race: with a write not yet synced, or a rival message on its way',
  failover: 'by taking a node away just as it took on a role or some new work',
  branch: 'by going back to a rare moment of an earlier run, and adding a fault there',
};

export type Method = keyof typeof WORDING;

/** Makes the blind case for a seed. `index` counts the runs before it. */
export type CaseSource = (seed: number, index: number) => GeneratedCase;

/** Makes the blind case for the run that is being planned. */
export type Fresh = () => GeneratedCase;

/** A run that is to be made. */
export interface PlannedRun {
  readonly method: Method;
  readonly case: GeneratedCase;
  /** Takes note of the run, if it passed. */
  readonly learn: (outcome: Outcome) => void;
}

/** A method that could plan the next run. It may still find that it can't. */
export interface Offer {
  readonly method: Exclude<Method, 'calm' | 'overlap'>;
  readonly plan: () => PlannedRun | undefined;
}

/** What a search has tried. */
export interface Effort {
  readonly runs: ReadonlyMap<Method, number>;
  /** No single fault of the run without faults is left. */
  readonly hasTriedAllSingles: boolean;
}

/** Whether the shrunk `faults` are still such as the method makes. If not, its name would mislead. */
export function isBorneOut(method: Method, faults: readonly { kind: string }[]): boolean {
  const kinds = faults.map(({ kind }) => kind);
  if (method === 'repetition') return new Set(kinds).size < kinds.length;
  if (method === 'calm' || method === 'overlap') return kinds.length === 0;
  return kinds.length >= (method === 'series' ? 2 : 1);
}

export function describeMethod(method: Method): string {
  return WORDING[method];
}

/** Such as "each of 212 single faults, and 788 random schedules". */
export function describeEffort({ runs, hasTriedAllSingles }: Effort): string {
  const count = (...methods: Method[]): number =>
    methods.reduce((sum, each) => sum + (runs.get(each) ?? 0), 0);
  const [singles, series, repetitions] = [count('single'), count('series'), count('repetition')];
  const random = count('blind', 'swarm', 'race', 'failover', 'branch');
  const parts = [
    count('overlap') && `${plural(count('overlap'), 'overlap')} of the actions with no fault`,
    singles && `${hasTriedAllSingles ? 'each of ' : ''}${plural(singles, 'single fault')}`,
    series && `${plural(series, 'run')} with faults at several steps`,
    repetitions && `${plural(repetitions, 'run')} with one fault repeated`,
  ].filter(Boolean);
  return [...parts, `${parts.length > 0 ? 'and ' : ''}${plural(random, 'random schedule')}`].join(', ');
}
