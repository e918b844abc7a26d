// Refuses a run in which a node changes the state of a module that the test file imported. Such state is the
// same for all nodes and outlasts their crashes, so it would hide the very bugs that a run is meant to find.
//
// The test's own code may change it. So the state is compared whenever the turn passes between the test and
// the nodes. It is also compared between tasks, for a change that is taken back, as that of a lock is.

import path from 'node:path';
import { promiseHooks } from 'node:v8';
import { isSharedOnPurpose } from '../../../sim/cluster/modules';
import { failureFrom } from '../../../sim/kernel/failure';
import type { Kernel } from '../../../sim/kernel/kernel';
import { currentScope, type Scope, watchEntries } from '../../../sim/kernel/scope';
import { UsageError } from '../../../support/errors';
import type { ModuleState } from './module-state';
import { projectStates } from './project';

/** How many values may be compared besides those that must be: at the start of a test, and then for each task. */
const FIRST_ALLOWANCE = 3_000_000;
const ALLOWANCE_PER_TASK = 10;
/** A module with more to compare is compared at a turn only within the allowance, unless the test changes it. */
const CHEAP = 1_000;
const MOST_NAMED = 5;
const MANUAL_MOCK = /[\\/]__mocks__[\\/]/;

/** What the guard needs to know of the test. */
interface Test {
  readonly testPath: string;
}

interface Watched {
  readonly state: ModuleState;
  /** A node whose code has run since the last comparison. */
  node: Scope | undefined;
  isChangedByTest: boolean;
}

function refusal(state: ModuleState, testPath: string): UsageError {
  const relative = path.relative(path.dirname(testPath), state.module.file).replaceAll(path.sep, '/');
  const id = relative.startsWith('../') ? relative : `./${relative}`;
  return new UsageError(
    `A node changed ${state.changes().slice(0, MOST_NAMED).join(', ')} in ${id}, which the test file has ` +
      'loaded. All nodes share that state and no crash clears it, which hides bugs.\n' +
      "  If it is a node's memory, load the code in the boot function, with require(), import() or node.main().\n" +
      "  If it is the test's own, such as a ledger or a fake, make it in the test file or the scenario's body,\n" +
      `  or mock the module, or call shareModule('${id}') at the top of the test file.`,
  );
}

/** There is one for all the runs that are under way, since they share the modules. */
class Guard {
  readonly #testPath: string;
  readonly #runs = new Set<Kernel>();
  readonly #stops: (() => void)[] = [];
  #all: readonly ModuleState[] = [];
  #watched: readonly Watched[] = [];
  #cost = 0;
  #allowance = 0;
  #test: Test | undefined;
  /** The node whose code ran last, unless the test's has run since. */
  #node: Scope | undefined;
  /** Whose code is running: `null` for the test's, and `undefined` between tasks. */
  #running: Scope | null | undefined = null;

  constructor(testPath: string) {
    this.#testPath = testPath;
  }

  add(kernel: Kernel, test: Test): void {
    if (test !== this.#test) this.#allowance = FIRST_ALLOWANCE;
    this.#test = test;
    this.#runs.add(kernel);
    this.#turnTo(null);
    this.compareAll();
    kernel.observe(() => this.#afterTask());
    kernel.onClose(() => {
      this.#turnTo(null);
      for (const watched of this.#watched) if (watched.node?.kernel === kernel) watched.node = undefined;
      this.#runs.delete(kernel);
      if (this.#runs.size === 0) for (const stop of this.#stops.splice(0)) stop();
    });
  }

  compareAll(): void {
    this.#list();
    for (const watched of this.#watched) this.#compare(watched);
  }

  /** Takes in the modules that have loaded since. With no state to watch, the guard costs nothing. */
  #list(): void {
    const all = projectStates();
    if (all !== this.#all) {
      const known = new Map(this.#watched.map((watched) => [watched.state, watched]));
      this.#all = all;
      this.#watched = all
        .filter(
          ({ module: { file }, cost }) => cost > 0 && file !== this.#testPath && !MANUAL_MOCK.test(file),
        )
        .map((state) => known.get(state) ?? { state, node: this.#node, isChangedByTest: false });
      this.#cost = this.#watched.reduce((sum, { state }) => sum + state.cost, 0);
    }
    if (this.#stops.length > 0 || this.#watched.length === 0 || this.#runs.size === 0) return;
    this.#stops.push(
      promiseHooks.onBefore(() => this.#turnTo(currentScope() ?? null)) as () => void,
      watchEntries((scope, run) => {
        const outer = this.#running;
        this.#turnTo(scope);
        try {
          return run();
        } finally {
          this.#turnTo(outer);
        }
      }),
    );
  }

  #turnTo(scope: Scope | null | undefined): void {
    this.#running = scope;
    if (scope === undefined) return;
    const node = scope?.node !== undefined && !scope.kernel.isClosed ? scope : undefined;
    const isSameSide = !node === !this.#node;
    if (!isSameSide) this.#list();
    this.#node = node;
    if (isSameSide) return;
    for (const watched of this.#watched) {
      const { cost } = watched.state;
      if (cost <= CHEAP || watched.isChangedByTest || this.#spend(cost)) this.#compare(watched);
      watched.node ??= node;
    }
  }

  #afterTask(): void {
    this.#running = undefined;
    this.#allowance += ALLOWANCE_PER_TASK;
    if (this.#stops.length === 0) this.#list();
    if (this.#node && this.#spend(this.#cost)) this.compareAll();
  }

  #spend(cost: number): boolean {
    if (this.#allowance < cost) return false;
    this.#allowance -= cost;
    return true;
  }

  #compare(watched: Watched): void {
    const { state, node } = watched;
    watched.node = this.#node;
    if (isSharedOnPurpose(state.module.file) || !state.hasChanged()) return;
    if (node) {
      node.kernel.fail(failureFrom(refusal(state, this.#testPath)));
      // Or the next test would find it changed already, and pass.
      state.undo();
    } else watched.isChangedByTest = true;
    state.retake();
  }
}

let guard: Guard | undefined;

/** Call it as a run begins. Returns the last check, for when the run is about to pass. */
export function guardProjectState(kernel: Kernel, test: Test): () => void {
  const own = (guard ??= new Guard(test.testPath));
  own.add(kernel, test);
  return () => own.compareAll();
}
