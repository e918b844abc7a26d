// A server's responses: Node would date them by the real clock, and read files on real threads.

import fs from 'node:fs';
import type { OutgoingHttpHeaders, ServerHttp2Stream, ServerStreamFileResponseOptions } from 'node:http2';
import type { Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { wallClock } from '../time/clocks';

type Options = ServerStreamFileResponseOptions & { sendDate?: boolean };

const isRecord = (value: unknown): boolean => typeof value === 'object' && value !== null;

/** Headers are an object, or a flat list of names and values. Node refuses anything else in its own words. */
function withDate(scope: Scope, headers: unknown = {}, options?: unknown): unknown {
  if (!isRecord(headers) || !((options as Options | undefined)?.sendDate ?? true)) return headers;
  const date = new Date(wallClock(scope)).toUTCString();
  if (!Array.isArray(headers)) return { ...headers!, date: (headers as OutgoingHttpHeaders).date ?? date };
  const list: unknown[] = headers;
  const hasDate = list.some((name, index) => index % 2 === 0 && String(name).toLowerCase() === 'date');
  return hasDate ? list : [...list, 'date', date];
}

/** Node checks the arguments and the file. Its last check is `statCheck`, which here sends the file instead. */
function sendingFile(stream: ServerHttp2Stream, file: unknown, isPath: boolean, options: Options): Options {
  const { statCheck, waitForTrailers, sendDate } = options;
  if (statCheck !== undefined && typeof statCheck !== 'function') return options;
  const send: Options['statCheck'] = (stats, headers, ...given) => {
    if ((statCheck?.call(stream, stats, headers, ...given) as unknown) === false || stream.headersSent)
      return false;
    // Node shows `statCheck` the range, which it may change, only for a descriptor.
    const { offset = 0, length: most = -1 } = isPath ? options : given[0];
    const start = Math.max(0, offset);
    const length = Math.max(0, Math.min(stats.size - start, most < 0 ? Infinity : most));
    if (isPath) headers['content-length'] = length;
    stream.respond(headers, { waitForTrailers, sendDate } as Options);
    if (length === 0 || stream.writableEnded) {
      stream.end();
      return false;
    }
    const part = { start, end: start + length - 1 };
    const source = isPath
      ? fs.createReadStream(file as string, part)
      : fs.createReadStream('', { ...part, fd: file as number, autoClose: false });
    source.on('error', (error) => stream.destroy(error)).pipe(stream);
    if (isPath) stream.once('close', () => source.destroy());
    return false;
  };
  return { ...options, statCheck: send };
}

export function patchResponses(patches: Patches, prototype: ServerHttp2Stream): void {
  patches.forward(prototype, 'respond', (scope, [headers, options], real) =>
    real(withDate(scope, headers, options), options),
  );
  for (const name of ['respondWithFile', 'respondWithFD'] as const) {
    patches.forward(prototype, name, (scope, [file, headers, options = {}], real, stream) => {
      if (!isRecord(options)) return real(file, headers, options);
      const sending = sendingFile(stream as ServerHttp2Stream, file, name === 'respondWithFile', options!);
      return real(file, withDate(scope, headers, options), sending);
    });
  }
}
