// Property machines as subjects of the state matchers.

import type { StateGoal } from '../../../checks/past-states';
import { worldOf } from '../../../checks/subjects';
import { EventDispatcher } from '../event-dispatcher';
import { failState, startState } from './graph';
import { PropertyMachine } from './machine';
import { MachineRun } from './machine-run';
import { Monitor } from './monitor';
import { describeIdle, describeWait } from '../../../sim/run/until';
import { UsageError } from '../../../support/errors';
import { formatDuration } from '../../../support/text';
import { refuse } from '../../../support/validate';
import { nothingToCheck, type Trial, type Verdict } from '../../../checks/verdict';

/** The subject's run, which may not have started, if the subject is a machine or its monitor. */
export function machineRunIn({ subject, world }: Pick<Trial, 'subject' | 'world'>): MachineRun | undefined {
  if (subject instanceof Monitor) return Monitor.runOf(subject);
  if (!(subject instanceof PropertyMachine)) return undefined;
  return MachineRun.find(PropertyMachine.graphOf(subject), EventDispatcher.of(world().injector));
}

/** A state that the machine lacks is never reached, which would be an empty pass. */
function checkGoal({ graph, state }: MachineRun, { expected, matches }: StateGoal, where: string): void {
  if (typeof expected === 'function' || expected === state) return;
  if (typeof expected === 'string') graph.checkKnown(expected, where);
  else if (!graph.labels.some(matches))
    refuse(`The state for ${where}`, "one of the machine's labels", expected);
}

/** Why it says nothing that the machine kept away from the goal, if that is so. */
function doubtOf({ graph, steps }: MachineRun, isGoal: (label: string) => boolean): string | undefined {
  if (!graph.labels.some(isGoal))
    return 'has no label that satisfies the predicate, so it could not get there.';
  if (steps.length > 0 || graph.ensure(startState).edges.some(({ target }) => isGoal(target)))
    return undefined;
  return 'never left startState, so its property went untested. Do its first conditions match any event?';
}

/**
 * Passes as soon as the machine's path holds the state, from where the last matcher left off. Throws if it
 * gets to `failState`, unless that is the goal.
 */
export async function checkMachineReaches(
  matcher: string,
  machineRun: MachineRun,
  goal: StateGoal,
  { within, isHopedFor }: { within: number; isHopedFor: boolean },
): Promise<Verdict> {
  const { graph, steps } = machineRun;
  const { cluster } = machineRun.dispatcher.injector;
  const { kernel, unchecked } = worldOf({ cluster });
  if (kernel.isClosed) {
    throw new UsageError(
      "This matcher's subject belongs to a run that has ended. Each run has its own monitor.",
    );
  }
  checkGoal(machineRun, goal, `${matcher}()`);
  const isGoal = (label: string): boolean => graph.namesOf(label).some(goal.matches);
  const start = kernel.now;
  let at = machineRun.cursor;
  const isReached = (): boolean => {
    while (at < steps.length && !isGoal(machineRun.stateAfter(at))) at++;
    return isGoal(machineRun.stateAfter(at));
  };
  machineRun.judges++;
  let outcome;
  try {
    machineRun.start();
    outcome = await kernel.waits.until(
      () => isReached() || machineRun.state === failState,
      cluster.deadline(within),
    );
  } finally {
    machineRun.judges--;
  }
  if (machineRun.state === failState && !isGoal(failState)) throw machineRun.failure();
  const path = machineRun.describe();
  if (outcome === 'met') {
    isReached();
    machineRun.cursor = at;
    const when = formatDuration(steps[at - 1]?.time ?? 0);
    return { pass: true, message: () => `${graph.title} reached ${goal.description} at ${when}.\n${path}` };
  }
  const waited = describeWait(cluster, start, within);
  const missed = `${graph.title} never reached ${goal.description} (${waited}).${describeIdle(outcome)}`;
  const doubt = isHopedFor || !machineRun.hasSeenEvents ? undefined : doubtOf(machineRun, isGoal);
  if (doubt) unchecked.addIfAlways(`${graph.title}: untested`, `${matcher}(): ${graph.title} ${doubt}`);
  if (machineRun.hasSeenEvents) return { pass: false, message: () => `${missed}\n${path}` };
  return nothingToCheck(`${missed}\nNo node did anything, so it saw no event and nothing was checked.`);
}
