import { Task } from '../kernel/queue';
import type { Scope } from '../kernel/scope';
import type { Member } from './member';

const DEFAULT_TICK = 500;

/** A tick that is due, and what faults make of it. */
export interface Tick {
  readonly node: string;
  /** Counts from 1, over all the node's boots and listeners. */
  readonly nth: number;
  isDropped: boolean;
  /** The next tick counts from this one, so a delay slows the node's clock. */
  lateBy: number;
  /** How long after the tick each copy comes. */
  readonly copies: number[];
}

export type TickRule = (tick: Tick) => void;

/** Shows `rule` each tick of the run as it falls due. Returns the way to stop. */
export function addTickRule({ tickRules: rules }: { tickRules: Set<TickRule> }, rule: TickRule): () => void {
  rules.add(rule);
  return () => void rules.delete(rule);
}

/** Calls `listener` at each of the node's ticks, for as long as this boot lasts. */
export function startTicking(
  member: Member,
  scope: Scope,
  rules: ReadonlySet<TickRule>,
  listener: () => unknown,
): void {
  const { kernel, name, ticking, delays } = member;
  (member.launch!.watchers ??= new Set()).add(listener);
  const inBackground = (work: () => void): Task =>
    Object.assign(new Task(scope, work, undefined), { isBackground: true });
  const scheduleNext = (): void => {
    kernel.schedule(due, ticking.within(delays.tick ?? DEFAULT_TICK));
  };
  const fire = (isCopy = false): void => {
    kernel.trace.recordTimer(name, 'tick', undefined);
    if (!isCopy) scheduleNext();
    scope.enter(() => listener());
  };
  const due = inBackground(() => {
    const nth = ++member.tickCount;
    const tick: Tick = { node: name, nth, isDropped: false, lateBy: 0, copies: [] };
    for (const rule of rules) rule(tick);
    if (tick.isDropped) {
      scheduleNext();
      return;
    }
    if (tick.lateBy === 0) fire();
    else
      kernel.schedule(
        inBackground(() => fire()),
        tick.lateBy,
      );
    for (const after of tick.copies)
      kernel.schedule(
        inBackground(() => fire(true)),
        tick.lateBy + after,
      );
  });
  scheduleNext();
}
