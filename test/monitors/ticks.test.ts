import { manglers, play, scenario, sim } from 'jest-faultline';
import '../recording/support';

async function ticksUnder(mangler) {
  const times = { a: [], b: [] };
  sim.faults.add(mangler);
  for (const name of ['a', 'b'])
    sim.node(name, (node) => node.onTick(() => times[name].push(sim.clock.now())));
  await sim.clock.advance(2_000);
  expect(times.b).toEqual([500, 1_000, 1_500, 2_000]);
  return times.a;
}

test.each([
  ['delay slows the clock', manglers.delay(500).ticks().to('a'), [1_000, 2_000]],
  ['so it does by type', manglers.delay(100).ofType('tick').to('a').times(1), [600, 1_100, 1_600]],
  ['drop skips one', manglers.drop().ticks().to('a').until(1_200), [1_500, 2_000]],
  ['duplicate adds one', manglers.duplicate(0).ticks().to('a').times(1), [500, 500, 1_000, 1_500, 2_000]],
  ['one that names no ticks leaves them', manglers.delay(500), [500, 1_000, 1_500, 2_000]],
])('%s', async (_, mangler, times) => {
  expect(await ticksUnder(mangler)).toEqual(times);
});

test('ticks have no sender', () => {
  expect(() => sim.faults.add(manglers.drop().ticks().from('a'))).toThrow('would match nothing');
});

test('what jitter did to a clock shrinks to one late tick, and plays', async () => {
  const slow = scenario({}, async (sim) => {
    sim.faults.add(manglers.jitter(400).ticks());
    const a = sim.node('a', (node) => node.onTick(() => (node.state = Number(node.state ?? 0) + 1)));
    await sim.clock.advance(2_000);
    expect(a.state).toBe(4);
  });
  const { failure } = await slow.check({ seed: 1 });

  expect(failure.faults).toMatchObject([{ kind: 'delayTick', node: 'a' }]);
  expect(failure.report).toMatch(/delay the \w+ tick of a by/);
  expect((await slow.run(failure)).passed).toBe(false);
  expect(await (await play(slow, failure.recording)).finish()).toMatchObject({ matches: true });
});
