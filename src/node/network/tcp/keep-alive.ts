import type { Task } from '../../../sim/kernel/queue';
import type { Owner } from '../handles/owner';

/** Node's settings, and Linux's idle time for when none is given. */
const PROBE_INTERVAL = 1_000;
const PROBE_COUNT = 10;
const SYSTEM_IDLE_TIME = 7_200_000;

/**
 * TCP keep-alive. Probes that would be answered change nothing, so they are sent only once there is
 * cause for doubt: a partition began, or the other end's reset was lost.
 */
export class KeepAlive {
  readonly #owner: Owner;
  readonly #sendProbe: () => void;
  readonly #giveUp: () => void;
  #idleTime: number | undefined;
  #interval = PROBE_INTERVAL;
  #count = PROBE_COUNT;
  #lastHeard = 0;
  #failures = 0;
  #isInDoubt = false;
  #timer: Task | undefined;

  constructor(owner: Owner, sendProbe: () => void, giveUp: () => void) {
    this.#owner = owner;
    this.#sendProbe = sendProbe;
    this.#giveUp = giveUp;
  }

  configure(isOn: boolean, seconds: number, intervalSeconds = 0, count = 0): void {
    this.#interval = intervalSeconds * 1_000 || PROBE_INTERVAL;
    this.#count = count || PROBE_COUNT;
    this.#idleTime = isOn ? seconds * 1_000 || (this.#idleTime ?? SYSTEM_IDLE_TIME) : undefined;
    if (this.#timer) this.#owner.cluster.kernel.cancel(this.#timer);
    this.#timer = undefined;
    if (this.#isInDoubt) this.doubt();
  }

  heard(): void {
    this.#lastHeard = this.#owner.cluster.kernel.now;
    this.#failures = 0;
  }

  doubt(): void {
    this.#isInDoubt = true;
    if (this.#idleTime === undefined || this.#timer) return;
    const { kernel } = this.#owner.cluster;
    const wait = this.#failures > 0 ? this.#interval : this.#untilIdle(this.#idleTime);
    this.#timer = this.#owner.defer(this.#probe, wait);
    kernel.queue.setBackground(this.#timer, true);
  }

  /** The probes that weren't sent would have come at whole multiples of the idle time. */
  #untilIdle(idleTime: number): number {
    return idleTime - ((this.#owner.cluster.kernel.now - this.#lastHeard) % idleTime);
  }

  readonly #probe = (): void => {
    this.#timer = undefined;
    const hasHeardSince = this.#owner.cluster.kernel.now - this.#lastHeard < this.#idleTime!;
    if (hasHeardSince) this.doubt();
    else if (this.#failures++ < this.#count) this.#sendProbe();
    else this.#giveUp();
  };
}
