// All that can be reached from the variables and exports of one shared module, as it was at one time.

import { types } from 'node:util';
import type { SharedModule } from '../shared-modules';
import { assignedIn } from './assignments';
import { variablesOf } from './hidden';
import { type Field, ofVariables, type Snapshot } from './snapshots';

/** The parameters of Jest's wrapper, and the counters of `--coverage`. */
const NOT_STATE = /^(module|exports|require|jest|arguments|this|__dirname|__filename|cov_\w+)$|^\./;
/** What a native ES module imports is among its variables, but is the state of another. */
const IMPORT_CLAUSE = /^import\s[\w$\s,{}*]+\sfrom\b/gm;

/** Says how far a module's state reaches. */
export interface Reach {
  /** The most values of one module that are kept. The nearest come first. */
  readonly limit: number;
  /** Each object counts for the first module that reaches it. */
  readonly owners: WeakMap<object, unknown>;
  /** None, if the object is no part of the state. */
  snapshotsOf(value: object, state: ModuleState): Snapshot[];
}

export class ModuleState {
  readonly module: SharedModule;
  /** About how many values a look for changes compares. */
  cost = 0;
  /** The module's top-level variables, as they were when it was first read. */
  readonly topLevel: readonly Field[];
  readonly #reach: Reach;
  readonly #takeVariables: (() => Snapshot) | undefined;
  #snapshots: Snapshot[] = [];
  #paths: string[] = [];

  constructor(module: SharedModule, reach: Reach) {
    this.module = module;
    this.#reach = reach;
    const { evaluate } = module;
    const all = evaluate ? Object.entries(variablesOf(evaluate).topLevel) : [];
    const imported = new Set(
      module.code
        .match(IMPORT_CLAUSE)
        ?.join()
        .match(/[\w$]+/g),
    );
    this.topLevel = all.filter(([name]) => !NOT_STATE.test(name) && !imported.has(name));
    const assigned = new Set(assignedIn(module.code));
    const names = this.topLevel.map(([name]) => name).filter((name) => assigned.has(name));
    if (evaluate && names.length > 0) {
      const read = evaluate(`() => [${names.join()}]`) as () => unknown[];
      this.#takeVariables = () => ofVariables(names, read, evaluate);
    }
    this.retake();
  }

  /** Takes the present state as the one to compare with. */
  retake(): void {
    const { owners, limit } = this.#reach;
    const variables = this.#takeVariables?.();
    this.#snapshots = variables ? [variables] : [];
    this.#paths = variables ? [''] : [];
    this.cost = variables?.cost ?? 0;
    const watched = new Set(variables?.fields.map(([name]) => name));
    const constants = this.topLevel.filter(([name]) => !watched.has(name));
    const queue: Field[] = [...(variables?.fields ?? []), ...constants, ['exports', this.module.exports]];
    const seen = new Set<unknown>();
    let kept = 0;
    for (const [path, value] of queue) {
      if (kept > limit) break;
      if (!isObject(value) || seen.has(value) || (owners.get(value) ?? this.module.file) !== this.module.file)
        continue;
      seen.add(value);
      for (const snapshot of this.#reach.snapshotsOf(value, this)) {
        owners.set(value, this.module.file);
        kept += snapshot.fields.length;
        for (const [name, field] of snapshot.fields) if (isObject(field)) queue.push([path + name, field]);
        if (snapshot.cost === 0) continue;
        this.#snapshots.push(snapshot);
        this.#paths.push(path);
        this.cost += snapshot.cost;
      }
    }
  }

  /** The same module's state as it is now. */
  copy(): ModuleState {
    return new ModuleState(this.module, this.#reach);
  }

  hasChanged(): boolean {
    const snapshots = this.#snapshots;
    for (let i = 0; i < snapshots.length; i++) if (snapshots[i]!.change() !== undefined) return true;
    return false;
  }

  /** What has changed, as in `cache` or `Store.count`. */
  changes(): string[] {
    const names = this.#snapshots.flatMap((snapshot, index) => {
      const name = snapshot.change();
      return name === undefined ? [] : [(this.#paths[index]! + name).replace(/^exports\./, '')];
    });
    return [...new Set(names)];
  }

  /** Puts back all but the variables of closures and private fields, which nothing can set. */
  undo(): void {
    for (const snapshot of this.#snapshots) if (snapshot.change() !== undefined) snapshot.undo?.();
  }
}

/** A proxy doesn't count, since to read one runs its code. */
export function isObject(value: unknown): value is object {
  return (
    (typeof value === 'function' || (typeof value === 'object' && value !== null)) && !types.isProxy(value)
  );
}

/** Whether it belongs to the language or to Node, though it looks like any other object. */
export function isBuiltIn(value: object): boolean {
  return value === globalThis || value === process.env || value === console || Symbol.toStringTag in value;
}
