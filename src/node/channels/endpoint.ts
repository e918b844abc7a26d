import { Task } from '../../sim/kernel/queue';
import { CapturedContext, currentScope, type Scope } from '../../sim/kernel/scope';
import { real } from '../../support/real';
import { END, MessageQueue, type Message, type Receiver } from './message-queue';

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
    this.#queue?.wake();
  }

  /** Says whether it keeps the process that made it alive, for as long as it is open. */
  setReferenced(isReferenced: boolean): void {
    const launch = this.#maker && this.#maker.launch;
    if (launch && isReferenced && !this.isClosed) (launch.watchers ??= new Set()).add(this);
    else launch?.watchers?.delete(this);
  }

  post(message: Message | typeof END): void {
    if (this.isClosed) return;
    const queue = this.#queue;
    if (queue) queue.post(this, message);
    else real.setImmediate(() => this.receive(message, undefined));
  }

  take(): Message | undefined {
    return this.#queue?.take(this);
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
    MessageQueue.of(scope).discard(this);
    const task = new Task(scope, () => this.#emitIn(scope, END), undefined);
    scope.kernel.schedule(task, 0);
    scope.phases.addClose(task);
  }

  get #queue(): MessageQueue | undefined {
    const scope = currentScope();
    return scope && MessageQueue.of(scope);
  }

  #emitIn(scope: Scope | undefined, message: Message | typeof END): void {
    if (!scope) this.#emit(message);
    else if (scope === this.#maker) this.#context.runInAsyncScope(this.#emit, undefined, message);
    else scope.enter(this.#emit, message);
  }
}
