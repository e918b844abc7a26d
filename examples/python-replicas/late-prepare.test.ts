import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import {
  failState,
  type NetrixServer,
  readRecording,
  scenario,
  serveNetrix,
  successState,
} from 'jest-faultline';
import { useScratchRecordings } from '../../test/netrix/support';
import { commitsOnce, holdBackPrepares } from './late-prepare';
import { NAMES, startReplica } from './replica';

const COMMITS_TWICE =
  /startState → committed {2}on a: emit commit.*\n.*committed → failState {2}on a: emit commit/;

useScratchRecordings();
// For the Python replicas, which are real processes on real time.
jest.setTimeout(120_000);

describe('simulated nodes', () => {
  const cluster = ({ isFixed = false, isFiltered = true }) =>
    scenario({ runs: 20 }, (sim) => {
      const subject = isFiltered ? holdBackPrepares(sim) : commitsOnce;
      for (const name of NAMES) sim.node(name, (node) => startReplica(node, isFixed));
      return subject;
    });

  test('the filter makes the leader commit twice', () =>
    expect(expect(cluster({})).toNeverReachState(failState)).rejects.toThrow(COMMITS_TWICE));

  test('without it the bug stays hidden', () =>
    expect(cluster({ isFiltered: false })).toNeverReachState(failState));

  test('the fixed leader commits once', () =>
    expect(cluster({ isFixed: true })).toReachStateEventually(successState));
});

async function withPythonReplicas(flags: string[], use: (server: NetrixServer) => Promise<void>) {
  const server = await serveNetrix({ replicas: NAMES, port: 0 });
  const script = path.join(__dirname, 'replica.py');
  const children = NAMES.map((name) =>
    spawn('python3', [script, name, String(server.port), ...flags], {
      stdio: ['pipe', 'inherit', 'inherit'],
    }),
  );
  const exits = children.map((child) => once(child, 'exit'));
  try {
    await use(server);
  } finally {
    for (const child of children) child.kill();
    await Promise.all([server.close(), ...exits]);
  }
}

const hasPython = spawnSync('python3', ['--version']).status === 0;
const isSkipped = !hasPython && process.env.FAULTLINE_REQUIRE_TOOLS !== '1';
if (isSkipped) console.warn('Skipped the tests of Python replicas, because python3 was not found.');

(isSkipped ? describe.skip : describe)('Python processes', () => {
  beforeAll(() => {
    if (!hasPython) throw new Error('python3 was not found, and FAULTLINE_REQUIRE_TOOLS=1 requires it.');
  });

  test('the filter makes the leader commit twice, and without it the bug stays hidden', () =>
    withPythonReplicas([], async (server) => {
      // No timeout fires here, so that a busy machine can't change the round by itself.
      await server.run({ timeouts: () => Infinity }, async () => {
        await expect(commitsOnce).toReachStateEventually(successState);
        await expect(commitsOnce).toNeverReachState(failState, { within: 100 });
      });

      const error = await server.run({ within: 60_000 }, holdBackPrepares).catch((reason) => reason);
      expect(error.message).toMatch(COMMITS_TWICE);
      const { events, nodes } = readRecording(error.recording);
      expect(nodes).toEqual(NAMES);
      expect(events).toContainEqual(
        expect.objectContaining({ kind: 'send', from: 'c', payload: { round: 1 } }),
      );
    }));

  test('the fixed leader commits once, in each of three iterations', () =>
    withPythonReplicas(['--fixed'], async (server) => {
      const result = await server.run({ iterations: 3 }, async (sim) => {
        const monitor = holdBackPrepares(sim);
        await expect(monitor).toReachStateEventually(successState);
        await expect(monitor).toNeverReachState(failState, { within: 100 });
        expect(monitor.path[0].event?.payload).not.toEqual({ round: 1 });
      });
      expect(result.iterations).toBe(3);
    }));
});
