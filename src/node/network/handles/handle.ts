import type { Kernel } from '../../../sim/kernel/kernel';
import type { Scope } from '../../../sim/kernel/scope';
import type { Owner } from './owner';
import { runState } from '../../state';

function openHandlesOf(kernel: Kernel): Set<Handle> {
  const known = runState(kernel).handles as Set<Handle> | undefined;
  if (known) return known;
  const handles = new Set<Handle>();
  runState(kernel).handles = handles;
  kernel.onClose(() => handles.forEach((handle) => handle.abandon()));
  return handles;
}

/** Whether a boot has a socket or a server open that keeps its process alive. */
export function hasReferencedHandle(boot: Scope): boolean {
  for (const handle of (runState(boot.kernel).handles ?? []) as Iterable<Handle>) {
    if (handle.owner.boot === boot && handle.hasRef()) return true;
  }
  return false;
}

/** What all stand-ins for Node's native handles share. The names of the methods are Node's. */
export abstract class Handle {
  readonly owner: Owner;
  protected isClosed = false;
  #isReferenced = true;
  readonly #stopWatching: () => void;

  constructor(owner: Owner) {
    this.owner = owner;
    this.#stopWatching = owner.boot.onEnd(() => this.abandon());
    openHandlesOf(owner.cluster.kernel).add(this);
  }

  getAsyncId(): number {
    return this.owner.asyncId;
  }

  ref(): void {
    this.#isReferenced = true;
  }

  unref(): void {
    this.#isReferenced = false;
  }

  hasRef(): boolean {
    return this.#isReferenced;
  }

  close(callback?: () => void): void {
    if (!this.isClosed) {
      this.isClosed = true;
      this.#stopWatching();
      openHandlesOf(this.owner.cluster.kernel).delete(this);
      this.release();
    }
    if (callback) this.owner.boot.phases.addClose(this.owner.defer(callback));
  }

  /** Its node crashed or its run ended. No event is emitted, since nobody is left to hear it. */
  abandon(): void {
    this.close();
  }

  /** Gives back what it holds of the network. */
  protected abstract release(): void;
}
