import { REPLY_SUFFIX } from '../../sim/cluster/messaging';
import { TYPES } from '../../node/network/tcp/segment';
import { BODY_SUFFIX, type Labels, type Part } from '../labels';

const REQUEST_LINE = /^([A-Z][A-Z-]{2,15}) ([^\s?]+)\S* HTTP\/1\.[01]\r\n/;
const STATUS_LINE = /^HTTP\/1\.[01] (\d{3})/;
const LONGEST_LINE = 8_192;
const LONGEST_PATH = 80;
const SWITCHING_PROTOCOLS = 101;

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
  #rest: string = TYPES.data;
  readonly #unanswered: string[] = [];

  split(bytes: Buffer): Part[] {
    return [{ type: this.#nameOf(bytes), bytes }];
  }

  #nameOf(bytes: Buffer): string {
    if (!startsWithCapital(bytes)) return this.#rest;
    const head = bytes.toString('latin1', 0, LONGEST_LINE);
    const request = REQUEST_LINE.exec(head);
    if (request) return this.#begin(requestName(request[1]!, request[2]!));
    const status = Number(STATUS_LINE.exec(head)?.[1]);
    const asked = this.#unanswered[0];
    if (!status || asked === undefined) return this.#rest;
    if (status >= 200 || status === SWITCHING_PROTOCOLS) this.#unanswered.shift();
    const type = this.#begin(asked + REPLY_SUFFIX);
    if (status === SWITCHING_PROTOCOLS || asked.startsWith('CONNECT ')) this.#rest = TYPES.data;
    return type;
  }

  saw(type: string, bytes: Buffer): void {
    if (type === TYPES.data || type.endsWith(BODY_SUFFIX)) return;
    if (!type.endsWith(REPLY_SUFFIX)) {
      this.#unanswered.push(type);
      return;
    }
    const status = Number(STATUS_LINE.exec(bytes.toString('latin1', 0, 12))?.[1]);
    if (status === SWITCHING_PROTOCOLS || type.startsWith('CONNECT ')) this.#rest = TYPES.data;
  }

  #begin(type: string): string {
    this.#rest = type + BODY_SUFFIX;
    return type;
  }
}
