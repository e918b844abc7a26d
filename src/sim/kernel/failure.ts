import { errorAt, isError, toError, UsageError } from '../../support/errors';

/**
 * Why a run ended badly. `assertion` is an error from the test's own code, `uncaught` one from a
 * node. `unchecked` is a run whose pass would be empty. `timeout` means that real time ran out, which says
 * nothing about the code under test.
 */
export type FailureKind =
  | 'assertion'
  | 'uncaught'
  | 'invariant'
  | 'matcher'
  | 'deadlock'
  | 'endless'
  | 'hang'
  | 'limit'
  | 'nondeterminism'
  | 'unchecked'
  | 'unsupported'
  | 'usage'
  | 'timeout';

export interface Failure {
  readonly kind: FailureKind;
  readonly error: Error;
  /** Two failures of one kind and identity are the same bug. Default: where the error was thrown. */
  readonly identity?: string;
  readonly node?: string;
  /** What escaped from a node, for its own handlers. `promise` is set for an unhandled rejection. */
  readonly escaped?: { readonly thrown: unknown; readonly promise?: unknown };
  /** `fc.pre` turned the input down. A search goes on to another, and a single run is refused. */
  readonly isSkip?: boolean;
}

/** How every copy of fast-check marks what `fc.pre` throws. Asking the package would load it for each test file. */
const SKIP_MARK = Symbol.for('fast-check/PreconditionFailure');

/** The failure for a value that escaped from `node`, or from the test's own code. */
export function failureFrom(thrown: unknown, node?: string, promise?: unknown): Failure {
  const error = toError(thrown);
  if (Reflect.get(error, 'footprint') === SKIP_MARK) {
    const message = 'fc.pre() skipped this input, so nothing was checked.';
    return { kind: 'usage', isSkip: true, error: new UsageError(message) };
  }
  if (node === undefined) return { kind: error instanceof UsageError ? 'usage' : 'assertion', error };
  const how = promise ? 'Unhandled rejection' : 'Uncaught error';
  const name = error.name === 'Error' ? '' : `${error.name}: `;
  return {
    kind: 'uncaught',
    node,
    escaped: { thrown, promise },
    error: errorAt(error, `${how} in node "${node}": ${name}${error.message}`),
  };
}

const EMITTED = 'kEnhanceStackBeforeInspector';

/** For an 'error' event that had no listener: the class of its emitter, which Node notes on the error. */
export function unheardEmitterOf({ escaped }: Failure): string | undefined {
  const thrown = escaped?.thrown;
  if (!isError(thrown)) return undefined;
  const key = Object.getOwnPropertySymbols(thrown).find(({ description }) => description === EMITTED);
  const note: unknown = key && Reflect.get(thrown, key);
  if (typeof note !== 'function') return undefined;
  return /Emitted 'error' event on (\S+) instance/.exec(String(note.call(thrown)))?.[1] ?? 'emitter';
}
