import type { Cluster } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import {
  type Address,
  ANY_IPV4,
  ANY_IPV6,
  ipOf,
  isBroadcast,
  isLoopback,
  isMulticast,
  isWildcard,
} from './addresses';
import type { ErrorCode } from '../handles/bindings';

/** Linux's range for ports that the system picks. */
const FIRST_EPHEMERAL = 32_768;
const EPHEMERAL_COUNT = 28_232;

/** A socket's claim on a port. */
export interface Claim<Holder> extends Address {
  readonly holder: Holder;
  readonly isIpv6Only?: boolean;
  /** Claims that all say so may overlap. */
  readonly isShared?: boolean;
}

function covers({ address, isIpv6Only }: Claim<unknown>, ip: string): boolean {
  if (address === ANY_IPV6) return ip.includes(':') || !isIpv6Only;
  return address === ip || (address === ANY_IPV4 && !ip.includes(':'));
}

/** The TCP or the UDP ports of one node. */
export class Ports<Holder> {
  readonly #cluster: Cluster;
  readonly #member: Member;
  readonly #claims = new Map<number, Claim<Holder>[]>();
  // It counts on across boots, so that a new socket isn't taken for one from before a crash.
  #picked = 0;

  constructor(cluster: Cluster, member: Member) {
    this.#cluster = cluster;
    this.#member = member;
  }

  /** Port 0 asks for any free port. */
  claim(wanted: Claim<Holder>): Claim<Holder> | ErrorCode {
    const { address } = wanted;
    const isLocal = [isWildcard, isLoopback, isMulticast, isBroadcast].some((test) => test(address));
    if (!isLocal && address !== ipOf(this.#cluster, this.#member)) return 'EADDRNOTAVAIL';
    const port = wanted.port || this.#pick();
    if (port === undefined) return 'EADDRNOTAVAIL';
    const others = this.#claims.get(port) ?? [];
    const clashes = (other: Claim<Holder>): boolean =>
      !(other.isShared && wanted.isShared) && (covers(other, address) || covers(wanted, other.address));
    if (others.some(clashes)) return 'EADDRINUSE';
    const claim = { ...wanted, port };
    this.#claims.set(port, [...others, claim]);
    return claim;
  }

  release(claim: Claim<Holder>): void {
    const rest = this.#claims.get(claim.port)?.filter((other) => other !== claim) ?? [];
    if (rest.length > 0) this.#claims.set(claim.port, rest);
    else this.#claims.delete(claim.port);
  }

  /** Who takes packets for this address, in the order of their claims. */
  holdersOf({ address, port }: Address): Holder[] {
    return (this.#claims.get(port) ?? [])
      .filter((claim) => covers(claim, address))
      .map(({ holder }) => holder);
  }

  #pick(): number | undefined {
    for (let tries = 0; tries < EPHEMERAL_COUNT; tries++) {
      const port = FIRST_EPHEMERAL + (this.#picked++ % EPHEMERAL_COUNT);
      if (!this.#claims.has(port)) return port;
    }
    return undefined;
  }
}
