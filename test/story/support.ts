import http from 'node:http';
import { type Fault, readRecording, scenario, type Simulation } from 'jest-faultline';
import { storyOf } from '../../dist/report/story/story';
import '../recording/support';

/** Runs `body` once under `faults`, and tells the story of its recording. */
export async function told(body: (sim: Simulation) => Promise<unknown>, faults: Fault[] = []) {
  const result = await scenario({ faults }, async (sim) => void (await body(sim))).run({
    seed: 1,
    record: true,
  });
  const recording = readRecording(result.recording);
  const story = storyOf(recording.events);
  const lines = story.exchanges
    .filter(({ isSetup }) => !isSetup)
    .map(({ request, outcome }) => `${request} => ${outcome}`);
  return { ...story, lines, recording, result };
}

export function serve(sim: Simulation, handler: http.RequestListener) {
  sim.node('api', () => void http.createServer(handler).listen(80));
}

export function post(path: string, body: string, timeout = 2_000) {
  return fetch(`http://api${path}`, { method: 'POST', body, signal: AbortSignal.timeout(timeout) })
    .then((reply) => reply.text())
    .catch(() => undefined);
}

/** The commands are for copying, so they stay whole and take the rows that they need. */
export function expectToFit(report: string) {
  const lines = report.split('\n');
  expect(lines.filter((line) => line.length > 116 && !/^(Replay|Pin|Diagram):/.test(line))).toEqual([]);
  expect(lines.reduce((rows, { length }) => rows + (Math.ceil(length / 116) || 1), 0)).toBeLessThanOrEqual(
    40,
  );
}
