import fs from 'node:fs';
import path from 'node:path';
import { Project, ROOT } from '../support/project';

const FIXTURES = path.join(__dirname, 'fixtures');
const SETTINGS = { restoreMocks: true, testTimeout: 100_000, coverageReporters: ['json-summary'] };
const WITH_PRESET = {
  ...SETTINGS,
  preset: 'jest-faultline',
  // The package is a link here, so Jest would take it for the project's own source.
  transformIgnorePatterns: ['/node_modules/', path.join(ROOT, 'dist')],
};

interface Outcome {
  name: string;
  status: string;
  /** What Jest prints for the test's file, if anything in it failed. */
  report: string;
}

let project: Project;

/** Runs Jest, which writes its results, and the fixtures their notes, into a folder named `run`. */
async function runJest(run: string, args: string) {
  fs.mkdirSync(project.path(run));
  const output = `--json --outputFile=${run}/results.json --seed=1 --ci=false`;
  const exit = await project.jest(`${args} ${output}`.split(' '), { NOTES: run });
  const files = JSON.parse(project.read(`${run}/results.json`)).testResults;
  const outcomes: Outcome[] = files.flatMap((file) =>
    file.assertionResults.map(({ fullName, status }) => ({
      name: `${path.relative(project.folder, file.name)}: ${fullName}`,
      status,
      report: file.message,
    })),
  );
  return { ...exit, outcomes };
}

function digestsOf(...runs: string[]) {
  const names = runs.flatMap((run) => fs.readdirSync(project.path(run)).map((name) => [run, name]));
  const digests = names.filter(([, name]) => name.endsWith('.digest'));
  return Object.fromEntries(digests.map(([run, name]) => [name, project.read(`${run}/${name}`)]));
}

const among = (outcomes: Outcome[], prefix: string) =>
  outcomes.filter(({ name }) => name.startsWith(prefix)).sort((a, b) => a.name.localeCompare(b.name));

/** A fixture's test fails if its name says so, and only then. */
function expectAsNamed(outcomes: Outcome[], count: number) {
  const ran = outcomes.filter(({ status }) => status === 'passed' || status === 'failed');
  expect(ran.filter(({ name, status }) => name.includes('fails') !== (status === 'failed'))).toEqual([]);
  expect(ran.length).toBeGreaterThanOrEqual(count);
}

type Run = Awaited<ReturnType<typeof runJest>>;
let without: Run;
let plain: Run;
let shards: Run[];

beforeAll(async () => {
  project = new Project({
    'jest.config.js': `module.exports = ${JSON.stringify(WITH_PRESET)};`,
    'without.json': JSON.stringify(SETTINGS),
  });
  for (const folder of ['ordinary', 'mixed'])
    fs.cpSync(path.join(FIXTURES, folder), project.path(folder), { recursive: true });

  // This run writes the snapshots that the next must match.
  without = await runJest('without', 'ordinary/ --config=without.json');
  plain = await runJest('plain', 'ordinary/ mixed/aftermath mixed/digests mixed/other');
  const flags = 'mixed/ --coverage --randomize --detectOpenHandles --forceExit';
  shards = [await runJest('first', `${flags} --shard=1/2`), await runJest('second', `${flags} --shard=2/2`)];
});

describe('tests that never use sim', () => {
  test('pass and fail as they do without the preset, in the same words', () => {
    expectAsNamed(without.outcomes, 90);
    expect(among(plain.outcomes, 'ordinary')).toEqual(among(without.outcomes, 'ordinary'));
  });

  test('find each plain member of the core modules as it is without it', () => {
    const shapes = (run: string) => project.read(`${run}/shapes.txt`).split('\n');
    const withPreset = new Set(shapes('plain'));
    expect(shapes('without').filter((line) => !withPreset.has(line))).toEqual([]);
  });

  test('match the snapshots that were written without it', () => {
    expect(without.output).toMatch(/Snapshots: +1 written, 1 passed/);
    expect(plain.output).toMatch(/Snapshots: +2 passed, 2 total/);
  });
});

test("a simulation that fails or times out doesn't spoil the next test, and Jest exits", () => {
  expectAsNamed(among(plain.outcomes, 'mixed/aftermath'), 24);
  expect(plain.output).toMatch(/● after requests › fails\s+amid requests/);
  expect(plain.output).not.toMatch('did not exit');
});

test('using sim without the environment says how to set it up', () => {
  expectAsNamed(among(plain.outcomes, 'mixed/other-environment'), 2);
});

describe('with --coverage, --randomize, --detectOpenHandles and --shard', () => {
  const outcomes = () => shards.flatMap((shard) => shard.outcomes);

  test('each test runs once, in a new order, and ends as it does without them', () => {
    const names = (all: Outcome[]) => all.map(({ name }) => name).filter((name) => /aftermath/.test(name));
    expectAsNamed(outcomes(), 33);
    for (const shard of shards) expect(shard.outcomes).not.toEqual([]);
    expect(names(outcomes())).not.toEqual(names(plain.outcomes));
    expect(names(outcomes()).sort()).toEqual(names(plain.outcomes).sort());
  });

  test('digests stay the same, and so do the runs that a search chooses', () => {
    expect(new Set(Object.values(digestsOf('plain'))).size).toBe(4);
    expect(digestsOf('first', 'second')).toEqual(digestsOf('plain'));
  });

  test('a real open handle is reported, and no virtual one', () => {
    const output = shards.map((shard) => shard.output).join('');
    expect(output.match(/detected the following \d+ open handle/g)).toEqual([expect.stringContaining(' 1 ')]);
    expect(output).toMatch(/TCPSERVERWRAP[^]*leak\.test\.js:4:/);
  });

  test('jest.retryTimes tries a simulation and a search again', () => {
    expectAsNamed(among(outcomes(), 'mixed/retries'), 2);
  });
});
