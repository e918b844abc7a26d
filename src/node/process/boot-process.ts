// The life of one boot's process: its signals, its errors and its exit.

import EventEmitter from 'node:events';
import { Cluster } from '../../sim/cluster/cluster';
import type { Launch, SignalHandlers } from '../../sim/kernel/launch';
import type { Member } from '../../sim/cluster/member';
import { endProcess } from '../../sim/cluster/signals';
import { failureFrom } from '../../sim/kernel/failure';
import type { Scope } from '../../sim/kernel/scope';
import { offerErrorsTo } from './escaped-errors';
import { createLayer, type Layer } from './layer';
import { whenIdle } from './idle';

/** After these a process is expected to close what it has open, and so to end. */
const REQUESTS_TO_STOP = ['SIGTERM', 'SIGINT', 'SIGQUIT'];
/** Node's exit code for a main module that never gets past a top-level `await`. */
const UNSETTLED_AWAIT = 13;

export class BootProcess implements SignalHandlers {
  readonly scope: Scope;
  readonly member: Member;
  readonly layer: Layer;
  /** From `process.setUncaughtExceptionCaptureCallback`. */
  captureCallback: ((error: unknown) => void) | undefined;
  hasExited = false;
  readonly #launch: Launch;
  #isAskedToStop = false;
  #isWatched = false;

  constructor(scope: Scope, node: string, parent: NodeJS.Process) {
    this.scope = scope;
    this.member = Cluster.of(scope.kernel)!.named(node);
    this.layer = createLayer(scope, parent);
    this.#launch = scope.launch!;
    this.#launch.handlers = this;
    if (scope.isAlive) offerErrorsTo(this);
  }

  listensTo(event: string): boolean {
    return EventEmitter.prototype.listenerCount.call(this.layer, event) > 0;
  }

  /** Calls `process.emit` as the boot's code would, since libraries wrap it. */
  emit(event: string | symbol, ...args: unknown[]): boolean {
    const emitter: EventEmitter = globalThis.process;
    return this.scope.enter(() => emitter.emit(event, ...args));
  }

  /** Like {@link emit}, from the event loop: an error of a listener is an uncaught one. */
  announce(event: string | symbol, ...args: unknown[]): boolean {
    try {
      return this.scope.isActive && this.emit(event, ...args);
    } catch (error) {
      this.scope.kernel.fail(failureFrom(error, this.member.name));
      return true;
    }
  }

  handle(signal: string, number: number): void {
    this.#isAskedToStop ||= REQUESTS_TO_STOP.includes(signal);
    this.watchForEnd();
    this.announce(signal, signal, number);
  }

  /** Emits 'exit', once. */
  beginExit(): void {
    if (this.layer._exiting || !this.scope.isActive) return;
    this.layer._exiting = true;
    this.emit('exit', this.layer.exitCode ?? 0);
  }

  /** Ends the boot as a kill does. `cause` says why, in words that follow "its". */
  die(cause: string, code: unknown): void {
    if (!this.scope.isActive) return;
    const { member } = this;
    const { trace } = member.kernel;
    const isClean = Number(code ?? 0) % 256 === 0;
    this.hasExited = true;
    member.exits.push({ time: member.kernel.now, cause });
    trace.cause = trace.record('log', member.name, { detail: cause, source: 'exit' });
    if (!isClean)
      Cluster.of(member.kernel)!.failedExits.set(member, { call: cause, bootCount: member.bootCount });
    endProcess(member, isClean);
  }

  /** A node without a main module stays up for `node.run`, until it is asked to stop. */
  watchForEnd(): void {
    if (this.#isWatched || !(this.#isAskedToStop || this.#launch.main)) return;
    this.#isWatched = true;
    whenIdle(this.member, this.scope, {
      first: () => this.announce('beforeExit', this.layer.exitCode ?? 0),
      still: () => {
        const { isAwaiting } = this.#launch;
        if (isAwaiting) this.layer.exitCode ??= UNSETTLED_AWAIT;
        this.beginExit();
        const code = this.layer.exitCode ?? 0;
        const why = isAwaiting ? 'at a top-level await that nothing can settle' : 'with nothing left to do';
        this.die(`exit with code ${code}, ${why}`, code);
      },
    });
  }
}
