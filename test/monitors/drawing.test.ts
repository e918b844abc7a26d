import fs from 'node:fs';
import path from 'node:path';
import { conditions, failState, propertyMachine, readRecording, scenario, sim } from 'jest-faultline';
import '../recording/support';

const commit = conditions.eventType('commit');
const commitsOnce = propertyMachine('commits once', (start) => {
  start.on(commit, 'committed').markSuccess().on(commit, failState);
  start.on(conditions.eventType('abort'), 'aborted').on(conditions.eventType('retry'), 'startState');
});

test("a machine is stepped by the test's own events, and written as JSON", () => {
  const monitor = sim.monitor(commitsOnce);
  expect(['other', 'commit'].map((type) => monitor.step({ kind: 'emit', type }))).toEqual([
    'startState',
    'committed',
  ]);
  expect(JSON.parse(JSON.stringify(monitor))).toMatchObject({
    ...JSON.parse(JSON.stringify(commitsOnce)),
    state: 'committed',
    path: [{ from: 'startState', to: 'committed', time: 0 }],
  });
  expect(commitsOnce.toJSON().states[1]).toEqual({ label: 'committed', isSuccess: true, edges: [failState] });
  expect(() => monitor.step(undefined)).toThrow('step()');
});

test('the report, the recording and the page have its states and its path', async () => {
  const { failure } = await scenario({}, (sim) => {
    sim.monitor(commitsOnce);
    sim.node('a', (node) => ['abort', 'retry', 'commit', 'commit'].forEach((type) => node.emit(type)));
  }).check({ seed: 1 });

  expect(failure.report).toContain('startState → aborted → startState → committed → failState');
  expect(failure.report).toContain('    committed (success), leads to failState\n  ▸ failState');
  const { machines, events } = readRecording(failure.recording);
  expect(machines[0].path.map(({ seq }) => events[seq].type)).toEqual(['abort', 'retry', 'commit', 'commit']);
  expect(fs.readFileSync(path.join(failure.recording, 'trace.html'), 'utf8')).toContain(
    '{"from":1,"to":2,"steps":[4]}',
  );
});
