import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import type { ReportEffect } from './effects';
import type { FieldCheck } from './fields';
import type { Injector } from './injector';
import type { BlindChoices } from './search/blind-choices';
import type { Move } from './search/target';
import type { FaultBase, GeneratedKind } from './types';

/** What a fault acts on when its time has come. */
export interface FaultContext {
  readonly injector: Injector;
  readonly cluster: Cluster;
  /** Takes the fault that would do exactly the same again. Call it only if there was an effect. */
  readonly report: ReportEffect;
  /** The node that an aimed fault has found. */
  readonly victim: Member | undefined;
}

/** All that is known of one kind of fault. It has either `begin` or `arm`. */
export interface FaultKind<F extends { readonly kind: string }> {
  /** The `kind` of its faults. */
  readonly name: F['kind'];
  /** Never set: it carries the type into {@link Fault}. */
  readonly fault?: F;
  /** @internal The check of each field of its own. */
  readonly fields: Record<Exclude<keyof F, 'kind' | keyof FaultBase>, FieldCheck> &
    Record<string, FieldCheck>;
  /** @internal The fault in words, without its time. Safe to print on a terminal. */
  describe(fault: F): string;
  /** @internal Carries out a fault at its `at`. Returns the way to end it, if there is anything to end. */
  begin?(fault: F, context: FaultContext): (() => void) | undefined;
  /** @internal Sets up a fault that waits for a message or a call. Returns the way to call it off. */
  arm?(fault: F, injector: Injector, report: ReportEffect): () => void;
  /** @internal How long after it begins it is ended; `undefined` for never. Default: its `duration`. */
  lasts?(fault: F): number | undefined;
  /** @internal Milder versions for shrinking to try, the mildest first. */
  smaller?(fault: F): F[];
  /** @internal The fault with its chance scaled down, for shrinking to try under another seed. */
  thinned?(fault: F, factor: number): F;
  /** @internal It counts toward `maxDown`. */
  readonly takesNodeDown?: boolean;
  /** @internal The report lists the writes that its node lost with it. */
  readonly losesWrites?: boolean;
  /** @internal It is over as soon as it has begun. */
  readonly isInstant?: boolean;
  /** @internal The guided search may make it last until the next such fault begins. */
  readonly canChain?: boolean;
}

/** A kind that `faultSchedule` can generate. */
export interface GeneratedFaultKind<F extends { readonly kind: string }> extends FaultKind<F> {
  /** Unless `kinds` lists it, `whenAsked` is left out, and `whenUseful` is made only by its moves. */
  readonly generated: 'byDefault' | 'whenUseful' | 'whenAsked';
  /** @internal Makes one fault without knowing the system. It must be over within `limits.duration`. */
  generate(choices: BlindChoices): F;
  /** @internal The ways in which the guided search uses it on a moment of a run. */
  readonly moves: readonly Move[];
  /** @internal Where its moves stand among all, which decides what a seed draws. Default: last. */
  readonly movesRank?: number;
  /** @internal The kind that its effects are reported as, if that is another. */
  readonly reportedAs?: GeneratedKind;
}
