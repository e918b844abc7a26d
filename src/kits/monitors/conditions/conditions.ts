// The members of the `conditions` namespace.

import { checkCount, refuse } from '../../../support/validate';
import type { Action, Computed, EventFunction, Replica } from '../context';
import { EventDispatcher } from '../event-dispatcher';
import { computed, computedNames, labelOf, namesOf, replicasOf } from './computed';
import { Condition, type ConditionLike, conditionOf, testOf } from './condition';
import { type Counter, counterOf, type MessageSet, messageSetOf } from './counters-and-sets';

/** One node, or any of several. */
type Replicas = Computed<Replica | readonly Replica[] | undefined>;
/** One type, or any of several. */
type Types = Computed<string | readonly string[] | undefined>;
/** The sides of a partition, each a list of nodes. */
type Groups = Computed<readonly (readonly Replica[])[]>;

function typesOf(where: string, given: Types): EventFunction<string[]> {
  const what = `The type for ${where}`;
  if (typeof given === 'function') return computedNames(what, given);
  const types = namesOf(what, given);
  return () => types;
}

/** A condition on both ends of a message's way: its send and its receipt. */
function onMessage(test: EventFunction<boolean>): Condition {
  return new Condition(
    (event, context) => (event.kind === 'send' || event.kind === 'deliver') && test(event, context),
    true,
  );
}

/** `test` gets the groups of the sender and the recipient. A node in none has the index after the last. */
function onSides(
  where: string,
  given: Groups,
  test: (from: number, to: number, ...at: Parameters<Action>) => boolean,
): Condition {
  const groupsAt = computed(`The groups for ${where}`, given, (what, value) => {
    if (!Array.isArray(value) || value.length === 0 || !value.every((group) => Array.isArray(group))) {
      refuse(what, "a list of lists of nodes, such as [['a'], ['b', 'c']]", value);
    }
    return value.map((group) => namesOf(`Each of the groups for ${where}`, group));
  });
  return onMessage((event, context) => {
    const groups = groupsAt(event, context);
    if (!groups) return false;
    EventDispatcher.behind(context).injector.mention(groups.flat(), where);
    const sideOf = (name: string): number => {
      const side = groups.findIndex((group) => group.includes(name));
      return side < 0 ? groups.length : side;
    };
    return test(sideOf(event.from!), sideOf(event.to!), event, context);
  });
}

function narrowed(condition: Condition, type: Types | undefined): Condition {
  return type === undefined ? condition : condition.and(messageType(type));
}

/** Any function of the event and the run, as a condition. */
export function when<Payload = unknown>(predicate: ConditionLike<Payload>): Condition {
  return conditionOf('when()', predicate);
}

/** The event happens at this node, or at one of these. */
export function eventOf(replica: Replicas): Condition {
  const names = replicasOf('eventOf()', replica);
  return new Condition(
    (event, context) => event.node !== undefined && names(event, context).includes(event.node),
  );
}

/** The event is one of this type that a node made with `node.emit`, or that a real replica posted. */
export function eventType(type: Types): Condition {
  const types = typesOf('eventType()', type);
  return new Condition(
    (event, context) => event.kind === 'emit' && types(event, context).includes(event.type),
    true,
  );
}

/** A message is sent: any, or one of this type. */
export function messageSend(type?: Types): Condition {
  return narrowed(new Condition(({ kind }) => kind === 'send', true), type);
}

/** A message is received: any, or one of this type. */
export function messageReceive(type?: Types): Condition {
  return narrowed(new Condition(({ kind }) => kind === 'deliver', true), type);
}

/** A message of this type is sent or received. */
export function messageType(type: Types): Condition {
  const types = typesOf('messageType()', type);
  return onMessage((event, context) => types(event, context).includes(event.type!));
}

/** A message from this node is sent or received. */
export function messageFrom(replica: Replicas): Condition {
  const names = replicasOf('messageFrom()', replica);
  return onMessage((event, context) => names(event, context).includes(event.from!));
}

/** A message to this node is sent or received. */
export function messageTo(replica: Replicas): Condition {
  const names = replicasOf('messageTo()', replica);
  return onMessage((event, context) => names(event, context).includes(event.to!));
}

/** A message between the two, in either direction, is sent or received. */
export function messageBetween(one: Replicas, other: Replicas): Condition {
  const ends = [one, other].map((end) => replicasOf('messageBetween()', end));
  return onMessage((event, context) => {
    const [a = [], b = []] = ends.map((end) => end(event, context));
    const { from = '', to = '' } = event;
    return (a.includes(from) && b.includes(to)) || (b.includes(from) && a.includes(to));
  });
}

/** A message goes from one group to another. The nodes in no group form one more. */
export function acrossPartition(groups: Groups): Condition {
  return onSides('acrossPartition()', groups, (from, to) => from !== to);
}

/** A message stays within one group. The nodes in no group form one more. */
export function withinPartition(groups: Groups): Condition {
  return onSides('withinPartition()', groups, (from, to) => from === to);
}

/** A message comes from the group at this index. */
export function fromPart(groups: Groups, index: Computed<number>): Condition {
  const part = computed('The index for fromPart()', index, (what, value) => checkCount(what, value));
  return onSides('fromPart()', groups, (from, _, event, context) => from === part(event, context));
}

/** All of them. It stops at the first that is false. */
export function and<Payload = unknown>(
  first: ConditionLike<Payload>,
  ...others: ConditionLike<Payload>[]
): Condition {
  return conditionOf('and()', first).and(...others);
}

/** One of them. It stops at the first that is true. */
export function or<Payload = unknown>(
  first: ConditionLike<Payload>,
  ...others: ConditionLike<Payload>[]
): Condition {
  return conditionOf('or()', first).or(...others);
}

/** The opposite. */
export function not<Payload = unknown>(condition: ConditionLike<Payload>): Condition {
  return conditionOf('not()', condition).not();
}

/** True the first time in a run that `condition` is. Conditions with the same name share that one time. */
export function once<Payload = unknown>(
  name: Computed<string>,
  condition: ConditionLike<Payload>,
): Condition {
  const label = labelOf('once()', name);
  const test = testOf('once()', condition);
  return new Condition((event, context) => {
    const { spent } = EventDispatcher.behind(context);
    // A computed name may make sense only for the events that match.
    if (typeof name !== 'function' && spent.has(`condition ${name}`)) return false;
    if (!test(event, context)) return false;
    const named = label(event, context);
    const key = `condition ${named}`;
    return named !== undefined && !spent.has(key) && Boolean(spent.add(key));
  }, Condition.isAboutTraffic(condition));
}

/** A counter of the run. */
export function count(label: Computed<string>): Counter {
  return counterOf('count()', label, false);
}

/** A counter for each recipient: that of the event's message. */
export function countTo(label: Computed<string>): Counter {
  return counterOf('countTo()', label, true);
}

/** A set of messages of the run. */
export function messageSet(label: Computed<string>): MessageSet {
  return messageSetOf('messageSet()', label);
}
