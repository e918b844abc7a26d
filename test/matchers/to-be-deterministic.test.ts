import { faultSchedule, scenario, sim } from 'jest-faultline';
import { messageOf } from '../support/helpers';

const gossip = (nextId) =>
  scenario({ faults: faultSchedule({ duration: 300 }), runs: 20 }, () => {
    for (const name of ['a', 'b']) {
      sim.node(name, (node) => setInterval(() => node.broadcast('id', nextId()), 10 + Math.random() * 50));
    }
    return sim.clock.advance(100);
  });

let counter = 0;
const leaky = gossip(() => counter++);
const sound = gossip(() => `${crypto.randomUUID()} ${Date.now()}`);

test('passes when time and randomness are all that varies', async () => {
  await expect(sound).toBeDeterministic();
  expect(await messageOf(expect(sound).not.toBeDeterministic())).toMatch('No failure in 20 runs');
});

test('shows the first difference', async () => {
  const message = await messageOf(expect(leaky).toBeDeterministic());

  expect(message).toMatch(/First run:\n.* send "id" . → . \d+\nSecond run:\n.* send "id" . → . \d+\n/);
  await expect(leaky).not.toBeDeterministic();
});

test.each([
  ['bytes', (text) => Buffer.from(text), 'byte 600 of event.payload'],
  ['text in an object', (text) => ({ rows: [text] }), 'character 600 of event.payload.rows[0]'],
])('shows where long %s first differ', async (_, wrap, place) => {
  let runs = 0;
  const long = scenario({ runs: 1 }, () => {
    sim.node('b', () => {});
    sim.node('a', (node) => node.send('b', 'data', wrap(`${'x'.repeat(600)}${++runs}`)));
  });

  expect(await messageOf(expect(long).toBeDeterministic())).toContain(
    `They first differ at ${place}:\n  …"xxxxxxxxxxxx1"\n  …"xxxxxxxxxxxx2"`,
  );
});

test('fails when there is nothing to compare', async () => {
  const stillborn = scenario({}, () => sim.node('a', () => JSON.parse('{')));

  await expect(expect(scenario({}, () => {})).toBeDeterministic()).rejects.toThrow('No run had any event');
  await expect(expect(stillborn).toBeDeterministic()).rejects.toThrow(
    'Every run failed before any time passed',
  );
});

test('refuses a live subject', async () => {
  await expect(expect(sim).toBeDeterministic()).rejects.toThrow('only that can be run twice');
});
