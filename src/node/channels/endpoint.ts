import { launchOf } from '../../sim/cluster/launch';
import { Task } from '../../sim/kernel/queue';
import { CapturedContext, currentScope, type Scope } from '../../sim/kernel/scope';
import { real } from '../../support/real';
import { END, Mailroom, type Message, type Receiver } from './mailroom';

let made = 0;

/** One end of a channel: a port, or a member of a broadcast. */
export class Endpoint implements Receiver {
  readonly order = made++;
  isStarted = false;
  isClosed = false;
  readonly #emit: (message: Message | typeof END) => void;
  readonly #maker = currentScope();
  readonly #context = new CapturedContext();

  /** `emit` gets each message, and `END` when the close event is due. */
  constructor(emit: (message: Message | typeof END) => void) {
    this.#emit = emit;
  }

  start(): void {
    this.isStarted = true;
    this.#mailroom?.wake();
  }

  /** Says whether it keeps the process that made it alive, for as long as it is open. */
  setReferenced(isReferenced: boolean): void {
    const launch = this.#maker && launchOf(this.#maker);
    if (launch && isReferenced && !this.isClosed) (launch.watchers ??= new Set()).add(this);
    else launch?.watchers?.delete(this);
  }

  post(message: Message | typeof END): void {
    if (this.isClosed) return;
    const mailroom = this.#mailroom;
    if (mailroom) mailroom.post(this, message);
    else real.setImmediate(() => this.receive(message, undefined));
  }

  take(): Message | undefined {
    return this.#mailroom?.take(this);
  }

  receive(message: Message | typeof END, scope: Scope | undefined): void {
    if (message === END) this.close(scope);
    else if (!this.isClosed) this.#emitIn(scope, message);
  }

  close(scope = currentScope()): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.setReferenced(false);
    if (!scope) return void real.setImmediate(this.#emit, END);
    Mailroom.of(scope).discard(this);
    const task = new Task(scope, () => this.#emitIn(scope, END), undefined);
    scope.kernel.schedule(task, 0);
    scope.phases.addClose(task);
  }

  get #mailroom(): Mailroom | undefined {
    const scope = currentScope();
    return scope && Mailroom.of(scope);
  }

  #emitIn(scope: Scope | undefined, message: Message | typeof END): void {
    if (!scope) this.#emit(message);
    else if (scope === this.#maker) this.#context.runInAsyncScope(this.#emit, undefined, message);
    else scope.enter(this.#emit, message);
  }
}
