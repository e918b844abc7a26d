import path from 'node:path';
import type { Failure } from '../kernel/failure';
import { framesOf, originOf } from '../support/errors';

const OWN_CODE = path.join(__dirname, '..', '..') + path.sep;
const JEST_CODE = /[\\/]node_modules[\\/](expect|jest-[^\\/]+|@jest)[\\/]/;

function isOwn(frame: string): boolean {
  return ['src', 'matchers'].some((folder) => frame.includes(OWN_CODE + folder + path.sep));
}

/** The frames of the user's own code and libraries. */
export function userFramesOf(error: Error): string[] {
  return framesOf(error).filter(
    (frame) =>
      /:\d+:\d+\)?$/.test(frame) && !/[( ]node:/.test(frame) && !isOwn(frame) && !JEST_CODE.test(frame),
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
