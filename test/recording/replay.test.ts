// From a red test to a green one, in real Jest processes.

import fs from 'node:fs';
import { readRecording } from 'jest-faultline';
import { Project } from '../support/project';

const TITLE = `it's "$(touch owned)" \`touch owned\`; ../(a|b)* \u001b[2J\nok`;

const source = ({ isFixed = false, greeting = 'hello', options = '' } = {}) => `
const { fc, scenario } = require('jest-faultline');
class Order { constructor(size) { this.size = size; } }
const faults = fc.constant([{ kind: 'duplicate', at: 0, probability: 0.5 }]);

const shop = scenario({ faults, input: fc.nat(50), ${options} }, async (sim, size) => {
  console.log('the body runs');
  const store = sim.node('st\\u001b[2Jore', (node) => {
    node.state = 0;
    node.on('order', () => (node.state = ${isFixed ? '1' : 'node.state + 1'}));
  });
  sim.client('buyer', (node) => size >= 7 && node.broadcast('order', '${greeting}'));
  sim.invariant('at most once', () => store.state <= 1);
});
test(${JSON.stringify(TITLE)}, () => expect(shop).toHold());

const orders = scenario({ input: fc.nat(50).map((size) => new Order(size)) }, (sim, order) => {
  expect(order).toBeInstanceOf(Order);
  expect(order.size).toBeLessThan(${isFixed ? 51 : 20});
});
test('orders', () => expect(orders).toHold());
`;

const project = new Project({
  'my shop.test.js': source(),
  'jest.config.js':
    "module.exports = { preset: 'jest-faultline', transform: { '\\\\.[cm]?jsx?$': '<rootDir>/as-is.js' } };",
  'as-is.js': 'module.exports = { process: (code) => ({ code }) };',
});
const lineOf = (label: string) => new RegExp(`^${label}: +(.*)$`, 'm').exec(first.messages[TITLE])[1];
const folder = () => lineOf('Diagram').replace('/trace.html', '');
let first: Awaited<ReturnType<Project['results']>>;

beforeAll(async () => {
  first = await project.results(['--seed=1']);
});

test('the report fits on a screen, and holds no control character of a name', () => {
  const report = first.messages[TITLE].split('\n').filter((line) => !/^\s+at /.test(line));

  expect(report.join('\n')).toMatch(
    /violated at \d+ ms.*\nFailed on run \d+ of 100; .* 1 fault:\n +0 ms {2}duplicate the 1st "order" .*\nInput: 7\nLast events:/,
  );
  expect(report.length).toBeLessThanOrEqual(24);
  expect(report.join('')).not.toMatch(/\p{Cc}/u);
  expect(first.output).not.toContain('console.log');
  expect(readRecording(project.path(folder()))).toMatchObject({ test: { name: TITLE }, input: 7 });
});

test('the printed command runs exactly that case, once, whatever the test is called', async () => {
  const { status, output } = await project.shell(lineOf('Replay'));

  expect(output).toContain(
    `The run is the same as the recording (digest ${readRecording(project.path(folder())).digest})`,
  );
  expect(output.match(/^ +the body runs$/gm)).toHaveLength(1);
  expect(output).toContain('1 failed, 1 skipped');
  expect([status, fs.existsSync(project.path('owned'))]).toEqual([1, false]);
});

test('with changed code a replay says where it left the recording; other tests try their last failure first', async () => {
  project.write({ 'my shop.test.js': source({ greeting: 'hi' }) });
  const { messages } = await project.results(['--seed=2'], { FAULTLINE_REPLAY: folder() });

  expect(messages[TITLE]).toMatch(
    /still fails[^]*First difference, at event 3[^]*Recorded:\n.*"hello"\nNow:\n.*"hi"/,
  );
  expect(messages.orders).toMatch(/Failed again on the last failure[^]*Input: Order { size: 20 }/);
});

test('the pinned case fails with no search', async () => {
  project.write({ 'my shop.test.js': source({ options: lineOf('Pin').replace(/ \/\/.*/, '') }) });
  const { messages } = await project.results(['-t', 'owned']);

  expect(messages[TITLE]).toMatch(/Failed on one of the scenario's examples; it needs 1 fault/);
});

test('a replay that matches no test is an error, not a pass', async () => {
  const { status, output } = await project.jest(['-t', 'renamed'], { FAULTLINE_REPLAY: folder() });

  expect(output).toMatch(/FAULTLINE_REPLAY replayed nothing: .* Was it renamed/);
  expect(status).toBe(1);
});

test('once the code is fixed, a replay says so, and a test that passes removes its recording', async () => {
  project.write({ 'my shop.test.js': source({ isFixed: true }) });
  const { status, output } = await project.jest([], { FAULTLINE_REPLAY: folder() });

  expect(output).toContain('The recorded case no longer fails.');
  expect(status).toBe(0);
  expect(fs.readdirSync(project.path('.faultline')).filter((name) => name.startsWith('orders'))).toEqual([]);
});
