import type { Kernel } from '../../kernel/kernel';
import type { RandomStream } from '../../kernel/random';
import { currentScope } from '../../kernel/scope';
import type { RandomSource, EffectLog, ReportEffect } from '../effects';
import type { BuggifyFault } from '../types';
import type { FaultGate } from './gate';

/** The `by` of the faults that stand in for its random choices. */
export const BUGGIFY = 'buggify';

/** In each run a name gets one of these chances per call, so that some runs take a branch often and some never. */
const CHANCES = [0, 0, 0.05, 0.25, 0.5];

interface Site {
  calls: number;
  readonly chance: number;
  readonly random: RandomStream;
}

/** Decides users' rare branches. */
export class Buggifier {
  /** Off in a scripted test, where only a `buggify` fault makes a call true. */
  firesAtRandom = false;
  readonly #kernel: Kernel;
  readonly #effects: EffectLog;
  readonly #gate: FaultGate;
  readonly #sites = new Map<string, Site>();
  readonly #forced = new Map<string, { fault: BuggifyFault; report: ReportEffect }>();
  #randomSource: RandomSource | undefined;

  constructor(kernel: Kernel, effects: EffectLog, gate: FaultGate) {
    this.#gate = gate;
    this.#kernel = kernel;
    this.#effects = effects;
  }

  force(fault: BuggifyFault, report: ReportEffect): () => void {
    const { name, node, nth } = fault;
    const call = `${nth}${siteKey(name, node)}`;
    this.#forced.set(call, { fault, report });
    return () => this.#forced.delete(call);
  }

  decide(name: string): boolean {
    const scope = currentScope() ?? this.#kernel.root;
    if (!scope.isActive) return false;
    const { node } = scope;
    const key = siteKey(name, node);
    const site = this.#sites.get(key) ?? this.#addSite(key, name);
    const nth = ++site.calls;
    const randomSource = (this.#randomSource ??= this.#effects.randomSource(BUGGIFY));
    const isDrawn = this.firesAtRandom && !randomSource.isPinned && site.random.chance(site.chance);
    const forced = this.#forced.get(`${nth}${key}`);
    if (forced ? this.#gate.stops(forced.fault) : !isDrawn || this.#gate.isClosed) return false;
    const { report } = forced ?? randomSource;
    report(node === undefined ? { kind: 'buggify', name, nth } : { kind: 'buggify', name, node, nth });
    this.#kernel.trace.record('fault', node, { type: 'buggify', detail: name });
    return true;
  }

  #addSite(key: string, name: string): Site {
    const chance = CHANCES[this.#kernel.stream(`buggify/${name}`).integer(0, CHANCES.length - 1)]!;
    const site = { calls: 0, chance, random: this.#kernel.stream(`buggify/${key}`) };
    this.#sites.set(key, site);
    return site;
  }
}

function siteKey(name: string, node: string | undefined): string {
  return JSON.stringify([name, node]);
}
