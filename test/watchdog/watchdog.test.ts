import fs from 'node:fs';
import path from 'node:path';
import { scenario } from 'jest-faultline';
import { Project } from '../support/project';

const FIXTURES = path.join(__dirname, 'fixtures');
const IMPATIENT = { FAULTLINE_WATCHDOG: '300ms' };

const project = new Project(
  Object.fromEntries(
    fs.readdirSync(FIXTURES).map((name) => [name, fs.readFileSync(path.join(FIXTURES, name), 'utf8')]),
  ),
);

describe('an endless loop', () => {
  let run;
  beforeAll(async () => {
    // A campaign, so that a busy machine doesn't cut the search short.
    run = await project.results(['loops', '--silent', '--seed=5'], { ...IMPATIENT, FAULTLINE_RUNS: '200' });
  });

  test.each(['synchronous', 'synchronous after an await', 'promises', 'ticks'])(
    'fails a scripted test: %s',
    (name) => {
      const message = run.messages[`scripted: ${name}`];
      expect(message).toMatch(/Node "spinner" has held the thread .* at 50 ms of virtual time/);
      expect(message).toContain(`Test:     scripted: ${name} (loops.test.js)`);
      expect(message).toMatch(/Replay: .* --seed=5/);
    },
  );

  test('is named by its line, and by the seed and faults of its run', () => {
    expect(run.messages.run).toMatch(/at .*synchronous .*loops\.test\.js:7:/);
    expect(run.output).toContain(
      "examples: [{ seed: 77, faults: [{ kind: 'crash', node: 'spinner', at: 10, duration: 10 }] }]",
    );
  });

  test('is reported without credentials', () => {
    expect(run.messages.search).toContain('redis://app:*');
    expect(run.output).not.toContain('hunter2secret');
  });

  test('leaves the later tests to run, and Jest to exit', () => {
    expect(run.messages['later tests go on']).toBe('');
    expect(run.status).toBe(1);
  });

  test('that a search struck on comes again from the printed case', async () => {
    const [, PIN] = /^Pin: +(.*) \/\//m.exec(run.messages.search);
    const { messages } = await project.results(['loops', '-t', 'search'], { ...IMPATIENT, PIN });
    expect(messages.search).toContain('Node "ledger" has held the thread');
    expect(messages.search).toMatch(/Replay: +FAULTLINE_REPLAY=/);
  });
});

test("a loop that can't be stopped is reported before the process is killed", async () => {
  const { status, output } = await project.jest(['fatal'], IMPATIENT);
  expect(output).toMatch(/Test: +before the first await[^]*fatal\.test\.js:3:[^]*kills this process/);
  expect(status).not.toBe(0);
});

test('slow and sound tests pass, with a notice only for a step that outlasts the patience', async () => {
  const { status, output } = await project.jest(['sound', '--detectOpenHandles'], IMPATIENT);
  expect(status).toBe(0);
  expect(output).toContain('Test:     one slow step');
  expect(output).not.toMatch(/Test: +(no simulation|debugger|a step that waits)|open handle/);
});

test('a patience without a unit is refused', async () => {
  process.env.FAULTLINE_WATCHDOG = '20';
  try {
    await expect(async () => scenario({}, () => {}).check()).rejects.toThrow(
      /FAULTLINE_WATCHDOG.*such as 2s/,
    );
  } finally {
    delete process.env.FAULTLINE_WATCHDOG;
  }
});
