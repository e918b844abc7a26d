import { type Action, actions, type ConditionLike, conditions, filter, scenario, sim } from 'jest-faultline';
import type { MonitorContext, SimEvent } from 'jest-faultline';

const { acrossPartition, and, count, countTo, eventOf, eventType, fromPart, messageBetween } = conditions;
const { messageFrom, messageReceive, messageSend, messageSet, messageTo, messageType } = conditions;
const { not, once, or, when, withinPartition } = conditions;

/** Sends are `>type`, receipts `<type` and emitted events `!type`. */
const MARKS: Record<string, string> = { send: '>', deliver: '<', emit: '!' };
const ALL = '>ab <ab >ba <ba >ac <ac >cd <cd >bc <bc !ab !done';

/** One thing after another: five messages, each named for its link, and two events. */
async function play() {
  const nodes = Object.fromEntries([...'abcd'].map((name) => [name, sim.node(name, () => undefined)]));
  for (const [n, type] of ['ab', 'ba', 'ac', 'cd', 'bc'].entries()) {
    nodes[type[0]].send(type[1], type, { n });
    await sim.clock.advance(20);
  }
  nodes.a.emit('ab', { n: 5, about: 'a' });
  nodes.d.emit('done', { n: 6, about: 'b' });
}

async function matches(condition: ConditionLike<never>) {
  const seen: string[] = [];
  const isShown = when(({ kind }) => kind in MARKS);
  sim.faults.add(filter(isShown.and(condition), ({ kind, type }) => seen.push(MARKS[kind] + type)));
  await play();
  return seen.join(' ');
}

const sending = (action: Action) => messageSend().withAction(action);
const nOf = ({ payload }: SimEvent) => (payload as { n: number }).n;
const HALVES = [
  ['a', 'b'],
  ['c', 'd'],
];

test.each<[string, ConditionLike<never>, string]>([
  ['when', when(() => true), ALL],
  ['a plain function', (event) => nOf(event) === 1, '>ba <ba'],
  ['eventOf', eventOf('a'), '>ab <ba >ac !ab'],
  ['eventOf a list', eventOf(['c', { name: 'd' }]), '<ac >cd <cd <bc !done'],
  ['eventType', eventType('ab'), '!ab'],
  ['eventType of a list', eventType(['ab', 'done']), '!ab !done'],
  ['messageSend', messageSend(), '>ab >ba >ac >cd >bc'],
  ['messageSend of a type', messageSend('ab'), '>ab'],
  ['messageReceive', messageReceive(), '<ab <ba <ac <cd <bc'],
  ['messageReceive of types', messageReceive(['ab', 'cd']), '<ab <cd'],
  ['messageType', messageType('ab'), '>ab <ab'],
  ['messageFrom', messageFrom('b'), '>ba <ba >bc <bc'],
  ['messageTo', messageTo('c'), '>ac <ac >bc <bc'],
  ['messageBetween', messageBetween('b', 'a'), '>ab <ab >ba <ba'],
  ['acrossPartition', acrossPartition(HALVES), '>ac <ac >bc <bc'],
  ['acrossPartition with a rest', acrossPartition([['d']]), '>cd <cd'],
  ['withinPartition', withinPartition(HALVES), '>ab <ab >ba <ba >cd <cd'],
  ['fromPart', fromPart(HALVES, 1), '>cd <cd'],
  ['and', and(messageFrom('a'), messageTo('c'), messageSend()), '>ac'],
  ['or', or(messageSend('cd'), eventType('done')), '>cd !done'],
  ['not', not(or(messageSend(), messageReceive())), '!ab !done'],
  [
    'the methods',
    messageSend()
      .not()
      .and(eventOf('b').or(eventOf('d'))),
    '<ab <cd !done',
  ],
  ['once', once('first', messageReceive()), '<ab'],
  ['once, shared by name', or(once('x', messageSend('ba')), once('x', messageSend('ac'))), '>ba'],

  ['lt', sending(count('n').incr()).and(count('n').lt(3)), '>ab >ba'],
  ['leq', sending(count('n').incr()).and(count('n').leq(3)), '>ab >ba >ac'],
  ['eq', sending(count('n').incr()).and(count('n').eq(3)), '>ac'],
  ['geq', sending(actions.increment('n')).and(count('n').geq(3)), '>ac >cd >bc'],
  ['gt', sending(actions.increment('n')).and(count('n').gt(3)), '>cd >bc'],
  ['a counter that is never raised', count('n').eq(0), ALL],
  ['countTo', sending(countTo('n').incr()).and(countTo('n').eq(2)), '>bc'],
  ['countTo, on an event with no recipient', eventType('done').and(countTo('n').eq(0)), ''],
  ['contains', messageSend('ac').withAction(messageSet('s').add()).or(messageSet('s').contains()), '>ac <ac'],
  [
    "a set's count, which takes a message once",
    messageFrom('a').withAction(messageSet('s').add()).and(messageSet('s').count().eq(1)),
    '>ab <ab',
  ],

  ['a computed replica', eventOf(({ payload }) => (payload as { about?: string }).about), '!ab'],
  ['a computed sender', messageFrom((_, { replicas }) => replicas.at(-2)), '>cd <cd'],
  ['a computed recipient', messageTo((event) => 'bacab'[nOf(event)]), '>ab <ab >ba <ba >ac <ac'],
  ['computed ends', messageBetween('c', ({ from }) => from), '>ac <ac >bc <bc'],
  ['a computed message type', messageType(({ node }) => `${node}c`), '>ac >bc'],
  ['a computed event type', eventType(({ node }) => `${node}one`), '!done'],
  ['computed groups', withinPartition(({ from }) => [[from!, 'a']]), '>ba <ba'],
  ['a computed part', fromPart(HALVES, (event) => nOf(event) % 2), '>ab <ab >ac <ac >cd <cd >bc <bc'],
  ['a computed name for once', once(({ from }) => from!, messageSend()), '>ab >ba >cd'],
  [
    'a computed counter',
    sending(count(({ from }) => from!).incr()).and(count(({ from }) => from!).eq(2)),
    '>ac >bc',
  ],
  [
    'a computed number',
    messageReceive().withAction(count('n').incr()).or(count('n').eq(nOf)),
    ALL.slice(0, -6),
  ],
  [
    'a computed set',
    sending(messageSet(({ to }) => to!).add()).and(messageSet('c').count().eq(1)),
    '>ac >cd',
  ],
])('%s', async (_, condition, expected) => {
  expect(await matches(condition)).toBe(expected);
});

describe('the context', () => {
  async function contextOfPlay() {
    let context!: MonitorContext;
    sim.faults.add(
      filter(messageSend(), countTo('to').incr(), messageSet('all').add(), (_, given) => (context = given)),
    );
    await play();
    const find = (name: string) => sim.events.find(({ kind, type }) => MARKS[kind] + type === name)!;
    return { context, find };
  }

  test('has the replicas, messages, counters and a logger', async () => {
    const { context, find } = await contextOfPlay();
    sim.client('shop');
    expect(context.replicas).toEqual([...'abcd']);
    expect(context.message(find('<cd').messageId)).toEqual(find('>cd'));
    expect(context.message(99)).toBeUndefined();
    expect([context.count('to', 'c'), context.count('to')]).toEqual([2, 0]);
    expect(context.messages('all').map(nOf)).toEqual([0, 1, 2, 3, 4]);
    context.log('%d left', 3);
    expect(sim.events.at(-1)).toMatchObject({ kind: 'log', detail: '3 left' });
  });

  test('knows what happens before what, whatever came first in time', async () => {
    const { context, find } = await contextOfPlay();
    const precedes = (earlier: string, later: string) => context.happensBefore(find(earlier), find(later));
    expect([precedes('>ab', '<ab'), precedes('<ab', '>ba'), precedes('>ab', '!done')]).toEqual([
      true,
      true,
      true,
    ]);
    expect([precedes('<ab', '>ab'), precedes('>ab', '>ab')]).toEqual([false, false]);
    expect([precedes('>bc', '!done'), precedes('>cd', '>bc'), precedes('!ab', '!done')]).toEqual([
      false,
      false,
      false,
    ]);
    // Each node's boot is its first event.
    expect(context.vectorClock(find('!done'))).toEqual({ a: 4, b: 3, c: 3, d: 3 });
  });

  test('is fresh in every run', async () => {
    const first = once('first', messageSend()).and(count('n').eq(0), messageSet('s').count().eq(0));
    const guard = filter(
      first.and((_, { vars }) => vars.size === 0),
      [count('n').incr(), messageSet('s').add(), actions.recordAs('m'), actions.drop()],
    );
    const subject = scenario({ runs: 3 }, async (sim) => {
      sim.faults.add(guard);
      await play();
      expect(sim.events.filter(({ kind }) => kind === 'drop')).toHaveLength(1);
    });
    await expect(subject).toHold();
  });
});

describe('misuse', () => {
  test.each<[() => unknown, string]>([
    [() => messageFrom([]), 'The node for messageFrom() must be a name'],
    [() => eventType(undefined), 'The type for eventType() must be a name'],
    [() => acrossPartition(['a', 'b'] as never), 'a list of lists'],
    [() => count(''), 'The label for count()'],
    [() => count('n').gt('3' as never), 'The number for gt()'],
    [() => and(messageSend(), 'a' as never), 'The condition for and()'],
  ])('%# is refused where it is written', (misuse, message) => {
    expect(misuse).toThrow(message);
  });

  test.each<[string, ConditionLike, string]>([
    ['a factory that was never called', messageFrom as never, 'The node for messageFrom()'],
    ['a function that returns a condition', () => messageSend(), 'not the function itself'],
    ['an async predicate', async () => true, 'must be synchronous'],
    ['a misspelt node', messageFrom('aa'), 'Unknown node "aa" in messageFrom()'],
    ['a computed number that is none', count('n').eq(() => NaN), 'The number for eq()'],
  ])('%s is refused in the run', async (_, condition, message) => {
    await expect(scenario({}, () => matches(condition)).run({ seed: 1 })).rejects.toThrow(message);
  });
});

describe.each([undefined, null])('a computed value of %s', (nothing) => {
  const none = () => nothing;

  test.each([
    ['a label', count(none).geq(0)],
    ['a number', count('n').geq(none)],
    ['a set', messageSet(none).count().eq(0)],
    ['a node', or(eventOf(none), messageTo(none), messageBetween('a', none))],
    ['a type', messageType(none)],
    ['groups', or(withinPartition(none), fromPart(HALVES, none))],
    ['the name for once', once(none, messageSend())],
  ])('for %s makes the condition false', async (_, condition) => {
    expect(await matches(condition)).toBe('');
  });

  test('makes an action do nothing', async () => {
    const { store, increment, deliverAll, recordAs, drop } = actions;
    const idle = [store(none), increment(none), deliverAll(none), recordAs(none), actions.once(none, drop())];
    sim.faults.add(filter(messageSend(), ...idle));
    expect(await matches(messageReceive())).toBe('<ab <ba <ac <cd <bc');
  });
});

test.each([
  ['messageSend', messageSend().not(), 'deliver emit'],
  ['eventType', not(eventType('done')), 'send deliver emit'],
  ['a combination', not(or(messageFrom('a'), messageReceive().and(eventOf('b')))), 'send deliver emit'],
  ['a function', not(() => false), 'boot send deliver emit'],
])("the opposite of %s, and the simulator's own events", async (_, condition, expected) => {
  const kinds = new Set();
  sim.faults.add(filter(condition, ({ kind }) => kinds.add(kind)));
  await play();
  expect([...kinds].join(' ')).toBe(expected);
});
