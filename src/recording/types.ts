import type { Fault } from '../faults/types';
import type { SimEvent } from '../kernel/events';

/** An event of a recording. A delivery or a drop also has what a player needs to make it again. */
export interface RecordedEvent extends SimEvent {
  /** The kind of traffic, such as `message`, `request` or `reply`. */
  readonly channel?: string;
  /** The channel's own data, such as a request's number. */
  readonly header?: unknown;
  /** How many milliseconds the message was to travel. */
  readonly latency?: number;
  /** Set if this is a copy that the network made. */
  readonly isDuplicate?: boolean;
  /** Set if asterisks stand for a credential in it. */
  readonly isMasked?: boolean;
}

/** The test, and the search in it, that a recording came from. */
export interface RecordedTest {
  /** With its describe blocks. */
  readonly name: string;
  /** From Jest's `rootDir`, with forward slashes. */
  readonly file: string;
  /** How many earlier tests of the file have the same name. */
  readonly namesakes: number;
  /** How many earlier searches the test made. */
  readonly search: number;
  /** Jest's own seed. */
  readonly jestSeed: number;
}

/** A point at which a node went down, came back, or had its last event. */
export interface RecordedAction {
  readonly actionType: 'DropNode' | 'RevertDropNode' | 'LastSequence';
  readonly node: string;
  /** The `seq` of the event. It is -1 for a node that had none. */
  readonly sequence: number;
  readonly time: number;
  /** On `LastSequence`: what the node had published when the run ended. */
  readonly state?: unknown;
}

/** What a run failed with. */
export interface RecordedFailure {
  /** Such as `invariant`, `matcher` or `uncaught`. */
  readonly kind: string;
  readonly message: string;
  /** The node that threw, if one did. */
  readonly node?: string;
}

/** A fault that took effect, in words. */
export interface RecordedEffect {
  readonly time?: number;
  readonly text: string;
}

/** How the search came by the case. */
export interface CaseOrigin {
  /** The seed and the number of the run that first failed. */
  readonly seed: number;
  readonly index: number;
  /** Of the faults and input generated for that run. It changes when the scenario's arbitraries do. */
  readonly hash: number;
  /** How many faults that run had. */
  readonly faults: number;
  /** Those faults. Older recordings lack them. */
  readonly schedule?: readonly Fault[];
  /** Which of the smaller inputs was taken at each step of shrinking. */
  readonly inputPath: readonly number[];
  /** Of the input that the path leads to. */
  readonly inputHash: number;
}

/** What is known of a run besides its events. */
export interface RunFacts {
  readonly test?: RecordedTest;
  /** Unset if the run wasn't simulated. */
  readonly seed?: number;
  readonly input?: unknown;
  readonly faults?: readonly Fault[];
  readonly effects?: readonly RecordedEffect[];
  /** All names, the clients' too. */
  readonly nodes: readonly string[];
  readonly clients?: readonly string[];
  readonly digest?: string;
  /** Milliseconds that the run lasted. */
  readonly time?: number;
  readonly failure?: RecordedFailure;
  /** Set if asterisks stand for a credential anywhere in it. */
  readonly isMasked?: boolean;
  /** Set if they do in `input`. */
  readonly isInputMasked?: boolean;
  /** @internal */
  readonly origin?: CaseOrigin;
}

/** What `metaData.flow` says. */
export interface RecordingInfo extends RunFacts {
  /** An absolute path. */
  readonly folder: string;
  /** Of the format. */
  readonly version: number;
  readonly faults: Fault[];
  readonly effects: readonly RecordedEffect[];
  readonly clients: readonly string[];
  readonly time: number;
  /** False if `input` only describes the input, which held functions, class instances or credentials. */
  readonly isInputData: boolean;
  readonly eventCount: number;
  readonly actions: readonly RecordedAction[];
}

/** A saved run. Get one from {@link readRecording}. */
export interface Recording extends RecordingInfo {
  readonly events: RecordedEvent[];
}
