import { BODY_SUFFIX, REPLY_SUFFIX, UNNAMED_DATA } from '../../support/message-types';
import type { Labels, Part } from '../labels';
import { isInterim, requestIn, statusIn, SWITCHING_PROTOCOLS } from './frames';

const LONGEST_LINE = 8_192;
const LONGEST_PATH = 80;

/** The query is left out. */
export function requestName(method: string, target: string): string {
  return `${method} ${target.split('?', 1).join().slice(0, LONGEST_PATH)}`;
}

function startsWithCapital(bytes: Buffer): boolean {
  return bytes[0]! >= 0x41 && bytes[0]! <= 0x5a;
}

/**
 * HTTP is told by its first line, whichever library wrote it:
 * `POST /orders`, then `POST /orders:body`; back come `POST /orders:reply` and `POST /orders:reply:body`.
 */
export class HttpLabels implements Labels {
  /** The name of data that starts nothing new. */
  #rest: string = UNNAMED_DATA;
  readonly #unanswered: string[] = [];

  split(bytes: Buffer): Part[] {
    return [{ type: this.#nameOf(bytes), bytes }];
  }

  #nameOf(bytes: Buffer): string {
    if (!startsWithCapital(bytes)) return this.#rest;
    const head = bytes.toString('latin1', 0, LONGEST_LINE);
    const request = requestIn(head);
    if (request) return this.#begin(requestName(request.method, request.target));
    const status = statusIn(head);
    const asked = this.#unanswered[0];
    if (!status || asked === undefined) return this.#rest;
    if (!isInterim(status)) this.#unanswered.shift();
    const type = this.#begin(asked + REPLY_SUFFIX);
    if (status === SWITCHING_PROTOCOLS || asked.startsWith('CONNECT ')) this.#rest = UNNAMED_DATA;
    return type;
  }

  saw(type: string, bytes: Buffer): void {
    if (type === UNNAMED_DATA || type.endsWith(BODY_SUFFIX)) return;
    if (!type.endsWith(REPLY_SUFFIX)) {
      this.#unanswered.push(type);
      return;
    }
    const status = statusIn(bytes.toString('latin1', 0, 12));
    if (status === SWITCHING_PROTOCOLS || type.startsWith('CONNECT ')) this.#rest = UNNAMED_DATA;
  }

  #begin(type: string): string {
    this.#rest = type + BODY_SUFFIX;
    return type;
  }
}
