import { real } from '../../../support/real';
import { printable, show } from '../../../support/text';
import type { PostQueue } from '../wire/post-queue';
import { type Registration, type ReplicaInfo, type Traffic, withSpecKeys } from '../wire/protocol';
import { OwedTimeouts } from './owed-timeouts';

/** A replica that has posted nothing for this many ms is taken to have nothing on its way. */
const QUIET = 5;
/** One that has a clock of its own may never be quiet. */
const MOST_QUIET_WAITS = 40;

/** The steps of a restart, in order. It is over when the replica says that it is ready. */
type RestartStep = 'begun' | 'timeoutsFired' | 'asked' | 'answered';

/** A registered replica. */
export class Peer {
  registration: Registration;
  queue: PostQueue;
  readonly timeouts = new OwedTimeouts();
  /**
   * Netrix's own clients are known by registering unready first. They have restarted by the time they answer
   * `RESTART`, but the Go one posts its "ready" from a goroutine, which its next posts can overtake.
   */
  readonly #isNetrixClient: boolean;
  #step: RestartStep | undefined;
  #posts = 0;

  constructor(registration: Registration, queue: PostQueue) {
    this.registration = registration;
    this.queue = queue;
    this.#isNetrixClient = !registration.ready;
  }

  /** From the end of a run until it is ready again. */
  get isRestarting(): boolean {
    return this.#step !== undefined;
  }

  get info(): ReplicaInfo {
    const { id, ready, info, addr } = this.registration;
    return { id, ready: ready && !this.isRestarting, info, addr };
  }

  register(registration: Registration): void {
    this.registration = registration;
    // A "ready" from before the directive is of the boot that is about to end.
    if (registration.ready && (this.#step === 'asked' || this.#step === 'answered')) this.#step = undefined;
  }

  /** Takes note of a post. Returns false if it belongs to a run that is over. */
  admit(traffic: Traffic): boolean {
    const step = this.#step;
    this.#posts++;
    if (traffic.kind === 'event' && traffic.timeout && !this.registration.forgetsTimeouts) {
      const { type, written } = traffic.timeout;
      if (traffic.type === 'TimeoutStart') this.timeouts.noteStart(type, written);
      else if (this.timeouts.noteEnd(type)) return false;
      // The replica will still wait for it after the restart.
      return step !== 'begun';
    }
    if (step === undefined || (step === 'answered' && this.#isNetrixClient)) return true;
    // A message is only stored, so its `MessageSend` decides.
    return traffic.kind === 'message' && (step === 'asked' || step === 'answered');
  }

  /** `onProblem` gets a sentence that names the replica. `onStart` is called unless the post is cancelled. */
  post(path: string, body: object, onProblem: (sentence: string) => void, onStart?: () => void): void {
    void this.queue
      .send(path, this.#spelt(body), onStart)
      .then((problem) => problem && onProblem(this.describe(problem)));
  }

  /** A crash loses a replica's timeouts, but Netrix's clients don't forget theirs. */
  prepareToStop(): void {
    if (this.#isNetrixClient) this.#fireOwedTimeouts();
    else this.timeouts.forget();
  }

  /** Resolves with a sentence if it went wrong. */
  async restart(): Promise<string | undefined> {
    this.#step = 'begun';
    void this.queue.cancel();
    if (this.#isNetrixClient) await this.#untilQuiet();
    this.#step = 'timeoutsFired';
    if (this.#fireOwedTimeouts() && this.#isNetrixClient) await this.#untilQuiet();
    const onStart = (): void => void (this.#step = 'asked');
    const problem = await this.queue.send('/directive', this.#spelt({ action: 'RESTART' }), onStart);
    if (this.isRestarting) this.#step = 'answered';
    return problem && this.describe(problem);
  }

  describe(problem: string): string {
    return `Replica ${show(this.registration.id)} at ${printable(this.registration.addr)} ${problem}.`;
  }

  /** So that its next boot can start them anew. Any trouble shows in the directive that follows. */
  #fireOwedTimeouts(): boolean {
    const owed = this.timeouts.settle();
    const replica = this.registration.id;
    for (const [type, duration] of owed) this.post('/timeout', { replica, type, duration }, () => undefined);
    return owed.length > 0;
  }

  /** Posts don't say which boot made them, so those of the old one must arrive before `RESTART` leaves. */
  async #untilQuiet(): Promise<void> {
    for (let waits = 0; waits < MOST_QUIET_WAITS; waits++) {
      const [posts, wasIdle] = [this.#posts, !this.queue.unanswered];
      // The immediate comes after sockets are read, so a stall of this process doesn't pass for quiet.
      await new Promise((resolve) => real.setTimeout(() => real.setImmediate(resolve), QUIET));
      if (wasIdle && posts === this.#posts) return;
    }
  }

  #spelt(body: object): object {
    return this.registration.usesSpecKeys ? withSpecKeys(body) : body;
  }
}
