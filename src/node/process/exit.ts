import { show } from '../../support/text';
import type { Patches } from '../patches';
import type * as KillModule from './kill';
import { jestsProcess } from './processes';
import { callerOf, endBoot } from './self-end';

/** What a shell reports of a process that aborted. */
const ABORTED = 134;

function describeExit(code: unknown): string {
  return `process.exit(${code === undefined ? '' : show(code)})`;
}

/** Makes each way in which a process ends itself end the calling node, and not Jest. */
export function installExit(patches: Patches): void {
  // `reallyExit` is undocumented, but libraries hook it and call it.
  const process = globalThis.process as NodeJS.Process & { reallyExit(code: unknown): void };
  patches.forward(jestsProcess, 'exit', (scope, [code]) => {
    const boot = callerOf(scope, describeExit(code));
    if (code !== undefined) boot.layer.exitCode = code as number;
    boot.beginExit();
    process.reallyExit(boot.layer.exitCode ?? 0);
  });
  patches.forward(jestsProcess as typeof process, 'reallyExit', (scope, [code]) =>
    endBoot(callerOf(scope, describeExit(code)), describeExit(code), code),
  );
  patches.forward(jestsProcess, 'abort', (scope) =>
    endBoot(callerOf(scope, 'process.abort()'), 'process.abort()', ABORTED),
  );
  patches.forward(jestsProcess, 'kill', (scope, args, real) =>
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a file that simulates nothing never loads it
    (require('./kill') as typeof KillModule).kill(scope, args, real),
  );
}
