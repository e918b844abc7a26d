import { execFileSync } from 'node:child_process';
import { Project } from '../support/project';

const TEST = `const { faultSchedule, scenario } = require('jest-faultline');
test('the answer', () => expect(scenario({ faults: faultSchedule(), runs: 2 }, (sim) => {
  sim.node('a', (node) => expect(node.require('./answer').value).toBe(42));
})).toHold());`;

test('--watch runs a test again when a file that its nodes require changes', async () => {
  const project = new Project({
    '.gitignore': 'node_modules',
    'answer.js': 'exports.value = 42;',
    'answer.test.js': TEST,
    'unrelated.test.js': "test('unrelated', () => {});",
  });
  const git = (command: string) => execFileSync('git', command.split(' '), { cwd: project.folder });
  git('init --quiet --initial-branch=main');
  git('add .');
  git('-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit --quiet -m start');

  const { child, exit } = project.startJest(['--watch', '--no-watchman', '--testTimeout=100000']);
  let unread = '';
  let look = () => {};
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => ((unread += text), look()));
  const nextRun = async () => {
    const isOver = () => /No tests found|Ran all test suites/.test(unread);
    await Promise.race([exit, new Promise<void>((resolve) => (look = () => void (isOver() && resolve())))]);
    const output = unread;
    unread = '';
    return output;
  };

  try {
    expect(await nextRun()).toMatch('No tests found related to files changed');
    project.write({ 'answer.js': 'exports.value = 41;' });
    expect(await nextRun()).toMatch(/Received: 41[^]*Replay: [^]*Tests: +1 failed, 1 total/);
    project.write({ 'answer.js': 'exports.value = 40 + 2;' });
    expect(await nextRun()).toMatch(/Tests: +1 passed, 1 total/);
  } finally {
    child.kill();
    await exit;
  }
});
