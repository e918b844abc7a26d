// The order in which ES modules run: ECMAScript's "Cyclic Module Records". A module runs after all that it
// imports, but for those in a cycle with it. One that awaits holds up its importers, and nothing else.

/** A module of another kind is only a function that loads it. */
export type Dependency = EsModule | (() => void);

type Step = IteratorResult<unknown>;

let nextTurn = 0;

export class EsModule {
  readonly dependencies: Dependency[] = [];
  hasAwait = false;
  /** Runs the code up to its next top-level `await`. It is handed the outcome of the last. */
  resume: (how: 'next' | 'throw', value?: unknown) => Step = () => ({ done: true, value: undefined });

  #isBegun = false;
  /** The walk that has yet to finish this module's cycle, with the module's place in it and the cycle's. */
  #walk: EsModule[] | undefined;
  #place = 0;
  #cyclePlace = 0;
  #cycleRoot: EsModule = this;
  #failure: { readonly error: unknown } | undefined;
  /** Set while it awaits, or waits for a module that does. Those that get ready together run in this order. */
  #turn: number | undefined;
  #awaited = 0;
  readonly #waiting: EsModule[] = [];
  readonly #listeners: (() => void)[] = [];

  /** Whether it has a top-level `await`, or a module that it leads to has. */
  leadsToAwait(): boolean {
    const reached = new Set<EsModule>([this]);
    for (const each of reached) {
      if (each.hasAwait) return true;
      for (const next of each.dependencies) if (next instanceof EsModule) reached.add(next);
    }
    return false;
  }

  /** Runs all that can run at once. Gives a promise only if something is left. */
  evaluate(): Promise<void> | undefined {
    const walk: EsModule[] = [];
    try {
      this.#visit(walk);
    } catch (error) {
      for (const each of walk) [each.#failure, each.#walk] = [{ error }, undefined];
      throw error;
    }
    const root = this.#cycleRoot;
    root.#throwIfFailed();
    if (root.#turn === undefined) return undefined;
    return new Promise<void>((settled) => root.#listeners.push(settled)).then(() => root.#throwIfFailed());
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }

  #visit(walk: EsModule[]): void {
    this.#throwIfFailed();
    if (this.#isBegun) return;
    this.#isBegun = true;
    this.#walk = walk;
    this.#place = this.#cyclePlace = walk.push(this) - 1;
    for (const dependency of this.dependencies) {
      if (typeof dependency === 'function') {
        dependency();
        continue;
      }
      dependency.#visit(walk);
      const isInCycle = dependency.#walk === walk;
      if (isInCycle) this.#cyclePlace = Math.min(this.#cyclePlace, dependency.#cyclePlace);
      const awaited = isInCycle ? dependency : dependency.#cycleRoot;
      awaited.#throwIfFailed();
      if (awaited.#turn === undefined) continue;
      this.#awaited++;
      awaited.#waiting.push(this);
    }
    if (this.#awaited > 0 || this.hasAwait) this.#turn = nextTurn++;
    if (this.#awaited === 0) this.#run();
    if (this.#cyclePlace < this.#place) return;
    for (const member of walk.splice(this.#place)) [member.#cycleRoot, member.#walk] = [this, undefined];
  }

  #run(): void {
    if (!this.hasAwait) return void this.resume('next');
    const runToEnd = async (): Promise<void> => {
      for (let step = this.resume('next'); !step.done;) {
        let outcome: Parameters<EsModule['resume']>;
        try {
          outcome = ['next', await step.value];
        } catch (error) {
          outcome = ['throw', error];
        }
        step = this.resume(...outcome);
      }
    };
    runToEnd().then(
      () => this.#runImporters(),
      (error: unknown) => this.#fail(error),
    );
  }

  #runImporters(): void {
    if (this.#failure) return;
    this.#settle();
    const ready: EsModule[] = [];
    this.#release(ready);
    for (const each of ready.sort((a, b) => a.#turn! - b.#turn!)) {
      if (each.#failure) continue;
      try {
        each.#run();
        if (!each.hasAwait) each.#settle();
      } catch (error) {
        each.#fail(error);
      }
    }
  }

  /** Lists the importers that wait for nothing else, and theirs if they will be done at once. */
  #release(ready: EsModule[]): void {
    for (const importer of this.#waiting) {
      if (importer.#failure || importer.#cycleRoot.#failure || --importer.#awaited > 0) continue;
      ready.push(importer);
      if (!importer.hasAwait) importer.#release(ready);
    }
  }

  #fail(error: unknown): void {
    if (this.#failure) return;
    this.#failure = { error };
    this.#settle();
    for (const importer of this.#waiting) importer.#fail(error);
  }

  #settle(): void {
    this.#turn = undefined;
    for (const listener of this.#listeners.splice(0)) listener();
  }
}
