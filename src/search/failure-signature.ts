import type { Failure } from '../sim/kernel/failure';
import { framesOf, originOf } from '../support/errors';
import { OWN_CODE } from '../support/own-code';

const JEST_CODE = /[\\/]node_modules[\\/](expect|jest-[^\\/]+|@jest)[\\/]/;

/** The frames of the user's own code and libraries. */
export function userFramesOf(error: Error): string[] {
  return framesOf(error).filter(
    (frame) =>
      /:\d+:\d+\)?$/.test(frame) &&
      !/[( ]node:/.test(frame) &&
      !frame.includes(OWN_CODE) &&
      !JEST_CODE.test(frame),
  );
}

/** The file, line and column of the user's code where `error` was made. */
export function placeOf(error: Error): string | undefined {
  return /[^( ]*:\d+:\d+/.exec(userFramesOf(error)[0] ?? '')?.[0];
}

/** Equal for two failures that are the same bug: the same check, or an error thrown at the same place. */
export function signatureOf({ kind, identity, error }: Failure): string {
  const origin = originOf(error);
  return `${kind}: ${identity ?? `${origin.name} ${placeOf(origin) ?? origin.message.replace(/\d+/g, '#')}`}`;
}
