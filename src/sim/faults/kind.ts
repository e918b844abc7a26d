import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import type { ReportEffect } from './effects';
import type { FieldCheck } from './fields';
import type { Buggifier } from './mechanisms/buggify';
import type { FaultGate } from './mechanisms/gate';
import type { SingleMessageFaults } from './mechanisms/message-faults';
import type { Outages } from './mechanisms/outages';
import type { Partitions } from './mechanisms/partitions';
import type { BlindChoices } from './search/blind-choices';
import type { Move } from './search/target';
import type { Fault, FaultBase, GeneratedKind } from './types';

/** The part of a run's `Injector` that kinds of fault work with. */
export interface Mechanisms {
  readonly cluster: Cluster;
  readonly gate: FaultGate;
  readonly outages: Outages;
  readonly partitions: Partitions;
  readonly buggifier: Buggifier;
  readonly singles: SingleMessageFaults;
  spares(member: Member, fault: Fault): boolean;
}

/** What a fault acts on when its time has come. */
export interface FaultContext {
  readonly injector: Mechanisms;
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
  /** The check of each field of its own. */
  readonly fields: Record<Exclude<keyof F, 'kind' | keyof FaultBase>, FieldCheck> &
    Record<string, FieldCheck>;
  /** The fault in words, without its time. Safe to print on a terminal. */
  describe(fault: F): string;
  /** Carries out a fault at its `at`. Returns the way to end it, if there is anything to end. */
  begin?(fault: F, context: FaultContext): (() => void) | undefined;
  /** Sets up a fault that waits for a message or a call. Returns the way to call it off. */
  arm?(fault: F, injector: Mechanisms, report: ReportEffect): () => void;
  /** How long after it begins it is ended; `undefined` for never. Default: its `duration`. */
  lasts?(fault: F): number | undefined;
  /** Milder versions for shrinking to try, the mildest first. */
  smaller?(fault: F): F[];
  /** The fault with its chance scaled down, for shrinking to try under another seed. */
  thinned?(fault: F, factor: number): F;
  /** It counts toward `maxDown`. */
  readonly takesNodeDown?: boolean;
  /** The report lists the writes that its node lost with it. */
  readonly losesWrites?: boolean;
  /** It is over as soon as it has begun. */
  readonly isInstant?: boolean;
  /** The guided search may make it last until the next such fault begins. */
  readonly canChain?: boolean;
}

/** A kind that `faultSchedule` can generate. */
export interface GeneratedFaultKind<F extends { readonly kind: string }> extends FaultKind<F> {
  /** It is left out unless `kinds` lists it. */
  readonly isOptIn?: boolean;
  /** Makes one fault without knowing the system. It must be over within `limits.duration`. */
  generate(choices: BlindChoices): F;
  /** The ways in which the guided search uses it on a moment of a run. */
  readonly moves: readonly Move[];
  /** The kind that its effects are reported as, if that is another. */
  readonly reportedAs?: GeneratedKind;
}
