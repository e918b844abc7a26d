// `fetch` resolves for a 500 too, so an action that just returns its status would seem to have been answered.

import { statusIn } from '../../../protocols/http/frames';
import { REPLY_SUFFIX } from '../../../support/message-types';
import type { Cluster } from '../../cluster/cluster';

const STATUS_LINE = 'HTTP/1.1 500'.length;
const FIRST_SERVER_ERROR = 500;

/** The last HTTP status that each client got. */
export class Statuses {
  readonly #last = new Map<string, number>();

  constructor({ network }: Cluster) {
    network.deliveryListeners.push(({ recipient, type, payload }) => {
      if (!recipient.isClient || !type.endsWith(REPLY_SUFFIX)) return;
      const text = Buffer.isBuffer(payload) ? payload.toString('latin1', 0, STATUS_LINE) : payload;
      const status = typeof text === 'string' && statusIn(text);
      if (status) this.#last.set(recipient.name, status);
    });
  }

  /** That status if it is a 5xx. It is given only once. */
  takeServerError(client: string): number | undefined {
    const status = this.#last.get(client) ?? 0;
    this.#last.delete(client);
    return status >= FIRST_SERVER_ERROR ? status : undefined;
  }
}
