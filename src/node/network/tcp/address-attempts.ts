// `autoSelectFamily`. Node's own code would try the addresses on real sockets and a real timer, so it is
// given only the first, and the handle dials the others in Node's order.

import type { LookupAddress } from 'node:dns';
import type { Socket } from 'node:net';
import type { Task } from '../../../sim/kernel/queue';
import { type ErrorCode, errno } from '../handles/bindings';
import type { Owner } from '../handles/owner';

/** Without repeats, and with the families taking turns. */
export function inOrderOfAttempt(found: readonly LookupAddress[]): LookupAddress[] {
  const distinct = found.filter(
    ({ address }, i) => found.findIndex((other) => other.address === address) === i,
  );
  const first = distinct.filter(({ family }) => family === distinct[0]?.family);
  const second = distinct.filter((entry) => !first.includes(entry));
  return distinct.flatMap((_, i) => [first[i], second[i]]).filter((entry) => entry !== undefined);
}

/** The addresses of one connect, and what became of each. */
export class AddressAttempts {
  readonly #owner: Owner;
  readonly #socket: Socket;
  readonly #left: LookupAddress[];
  readonly #timeout: number;
  readonly #tried: string[] = [];
  readonly #errors: Error[] = [];
  #timer: Task | undefined;

  constructor(owner: Owner, socket: Socket, addresses: LookupAddress[], timeout: number) {
    this.#owner = owner;
    this.#socket = socket;
    this.#left = addresses;
    this.#timeout = timeout;
    Object.assign(socket, { autoSelectFamilyAttemptedAddresses: this.#tried });
  }

  /** Dials the next address, and goes on to the one after it if that fails or takes too long. */
  next(port: number, dial: (address: string, onFailure: (code: ErrorCode) => void) => void): void {
    const socket = this.#socket;
    const { address, family } = this.#left.shift()!;
    // Node has announced the first itself.
    if (this.#tried.push(`${address}:${port}`) > 1) socket.emit('connectionAttempt', address, port, family);
    const fail = (code: ErrorCode, isLate = false): void => {
      this.stop();
      const error = new Error(`connect ${code} ${address}:${port}`);
      this.#errors.push(
        Object.assign(error, { errno: errno(code), code, syscall: 'connect', address, port }),
      );
      if (isLate) socket.emit('connectionAttemptTimeout', address, port, family);
      else socket.emit('connectionAttemptFailed', address, port, family, error);
      if (socket.destroyed) return;
      if (this.#left.length > 0) this.next(port, dial);
      else socket.destroy(this.#allFailed());
    };
    if (this.#left.length > 0) this.#timer = this.#owner.defer(() => fail('ETIMEDOUT', true), this.#timeout);
    if (!socket.destroyed) dial(address, fail);
  }

  stop(): void {
    if (this.#timer) this.#owner.cluster.kernel.cancel(this.#timer);
    this.#timer = undefined;
  }

  #allFailed(): Error {
    const { code } = this.#errors[0] as NodeJS.ErrnoException;
    return Object.assign(new AggregateError(this.#errors), { code });
  }
}
