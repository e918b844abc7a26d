import type { Fault } from '../../sim/faults/types';
import type { SimEvent } from '../../sim/kernel/events';
import type { MonitorJson } from '../machines';
import type { Contrast } from '../story/types';

/** An event of a recording. A delivery or a drop also has what a player needs to make it again. */
export type RecordedEvent = SimEvent & {
  /** The kind of traffic, such as `message`, `request` or `reply`. */
  readonly channel?: string;
  /** The channel's own data, such as a request's number. */
  readonly header?: unknown;
  /** How many milliseconds the message was to travel. */
  readonly latency?: number;
  /** Set if this is a copy that the network made. */
  readonly isDuplicate?: boolean;
  /** The file and line of the user's code that led to a send, or to the use of a file. */
  readonly site?: string;
  /** Set if asterisks stand for a credential in it. */
  readonly isMasked?: boolean;
};

/** The test, and the search in it, that a recording came from. */
export interface RecordedTest {
  /** With its describe blocks. */
  readonly name: string;
  /** From Jest's `rootDir`, with forward slashes. */
  readonly file: string;
  /** How many earlier tests of the file have the same name. */
  readonly namesakes: number;
  /** `scripted`: the test's own `sim`. `run`: a call of `scenario.run()`. Unset for a search. */
  readonly source?: string;
  /** How many earlier searches, or runs of the same `source`, the test made. */
  readonly search: number;
  /** Jest's own seed. */
  readonly jestSeed: number;
}

/** A point at which a node went down, came back, or had its last event. */
export interface RecordedAction {
  /** `DropNode`: it went down. `RevertDropNode`: it came back. `LastSequence`: its last event. */
  readonly actionType: 'DropNode' | 'RevertDropNode' | 'LastSequence';
  /** The node's name. */
  readonly node: string;
  /** The `seq` of the event. It is -1 for a node that had none. */
  readonly sequence: number;
  /** Milliseconds since the run began. */
  readonly time: number;
  /** On `LastSequence`: what the node had published when the run ended. */
  readonly state?: unknown;
}

/** What a run failed with. */
export interface RecordedFailure {
  /** Such as `invariant`, `matcher` or `uncaught`. */
  readonly kind: string;
  /** The error's message. */
  readonly message: string;
  /** The node that threw, if one did. */
  readonly node?: string;
}

/** A fault that took effect, in words. */
export interface RecordedEffect {
  /** Milliseconds since the run began, where the effect has a time. */
  readonly time?: number;
  /** The fault, as a report words it. */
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
  /** For `fc.commands`: before each step, a 1 for each command that had run and a 0 for each other. */
  readonly commandsRan?: readonly string[];
  /** Of the input that the path leads to. */
  readonly inputHash: number;
  /** Ctrl-C or a timeout ended its shrinking, which the next search does again. */
  readonly isInterrupted?: boolean;
}

/** What is known of a run besides its events. */
export interface RunFacts {
  /** The test that made the run, if one did. */
  readonly test?: RecordedTest;
  /** Unset if the run wasn't simulated. */
  readonly seed?: number;
  /** The wall clock at the start, in epoch milliseconds. Older recordings lack it. */
  readonly now?: number;
  /** The second argument of the scenario's body. */
  readonly input?: unknown;
  /** The schedule that the run was given. */
  readonly faults?: readonly Fault[];
  /** What the faults really did. */
  readonly effects?: readonly RecordedEffect[];
  /** All names, the clients' too. */
  readonly nodes: readonly string[];
  /** The names in `nodes` that are clients. */
  readonly clients?: readonly string[];
  /** A hash of all the run's events. */
  readonly digest?: string;
  /** Milliseconds that the run lasted. */
  readonly time?: number;
  /** Unset if the run passed. */
  readonly failure?: RecordedFailure;
  /** The property machines that watched the run, if any did. */
  readonly machines?: readonly MonitorJson[];
  /** Set if asterisks stand for a credential anywhere in it. */
  readonly isMasked?: boolean;
  /** Set if they do in `input`. */
  readonly isInputMasked?: boolean;
  /** @internal */
  readonly contrast?: Contrast;
  /** @internal */
  readonly origin?: CaseOrigin;
}

/** What `metaData.flow` says. */
export interface RecordingInfo extends RunFacts {
  /** An absolute path. */
  readonly folder: string;
  /** Of the format. */
  readonly version: number;
  /** The schedule that the run was given. */
  readonly faults: Fault[];
  /** What the faults really did. */
  readonly effects: readonly RecordedEffect[];
  /** The names in `nodes` that are clients. */
  readonly clients: readonly string[];
  /** Milliseconds that the run lasted. */
  readonly time: number;
  /** False if `input` only describes the input, which held functions, class instances or credentials. */
  readonly isInputData: boolean;
  /** @internal Unset where an earlier release saved only the wording of each kind's fields. */
  readonly hasEventFields?: boolean;
  /** How many events were saved. */
  readonly eventCount: number;
  /** Where each node went down, came back, and had its last event. */
  readonly actions: readonly RecordedAction[];
}

/** A saved run. Get one from {@link readRecording}. */
export interface Recording extends RecordingInfo {
  /** The run's events, in order. */
  readonly events: RecordedEvent[];
}
