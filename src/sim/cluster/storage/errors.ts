import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';

export type ErrorCode = keyof typeof constants.errno;

/** The error that Node gives when a system call fails. */
export function systemError(code: ErrorCode, syscall: string, path?: string, dest?: string): Error {
  const errno = -constants.errno[code];
  const paths = `${path === undefined ? '' : ` '${path}'`}${dest === undefined ? '' : ` -> '${dest}'`}`;
  const error = new Error(`${code}: ${getSystemErrorMap().get(errno)?.[1] ?? code}, ${syscall}${paths}`);
  return Object.assign(
    error,
    { errno, code, syscall },
    path !== undefined && { path },
    dest !== undefined && { dest },
  );
}
