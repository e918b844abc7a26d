import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { readRecording } from 'jest-faultline';
import { outputOf } from '../../dist/report/cli/commands';
import manifest from '../../package.json';
import { ledger } from '../recording/ledger';
import { edited, record, scratch, VERSION_1 } from '../recording/support';

const BIN = path.join(__dirname, '..', '..', manifest.bin.faultline);

function spawned(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], { encoding: 'utf8' });
  return { status, stdout, stderr };
}

const printed = (...args: string[]) => [...outputOf(args)].join('\n');
const shown = (...args: string[]) => JSON.parse(printed('show', VERSION_1, '--json', ...args));

describe('show', () => {
  test('prints the test, each event and the failure', () => {
    const { status, stdout } = spawned('show', VERSION_1);

    expect(status).toBe(0);
    expect(stdout).toMatch(/^branches agree on the total \(ledger.test.ts\)\n/);
    expect(stdout).toMatch(
      /\n *\d+ +10 ms {2}bank {2}drop "credit" bank → east { n: 1, amount: 5n } \(lost\)\n/,
    );
    expect(stdout.match(/^ *\d+ +\d+ ms /gm)).toHaveLength(readRecording(VERSION_1).eventCount);
    expect(stdout).toMatch(/Failed: Invariant "equal totals" was violated at 80 ms.\n$/);
  });

  test.each([
    ['--kind crash,restart', ['35 crash', '45 restart']],
    ['--kind=crash --kind pause', ['35 crash', '52 pause']],
    ['--node east --type credit', ['10 drop', '34 deliver', '54 deliver', '60 drop']],
    ['--node west --since 0.052s --until 59ms', ['52 pause']],
    ['--type debit', []],
  ])('%s filters the events', (options, expected) => {
    expect(shown(...options.split(' ')).map(({ time, kind }) => `${time} ${kind}`)).toEqual(expected);
  });

  test('--json spells payloads as the format does', () => {
    expect(shown('--kind', 'send')[0].payload).toEqual({ n: 1, amount: { $: 'bigint', value: '5' } });
  });

  test("--state prints each node's state after an event", () => {
    const [{ seq }] = shown('--kind', 'crash');

    expect(printed('show', VERSION_1, '--state', `${seq}`)).toBe(
      "bank: undefined\neast: down\nwest: { status: 'busy', total: 10n }",
    );
    expect(shown('--state', `${seq - 1}`, '--node', 'east')).toMatchObject([
      { isUp: true, state: { status: 'busy' } },
    ]);
  });

  test('names, payloads and messages stay text', () => {
    const poison = (text: string) =>
      text.replaceAll(/east|credit|busy|equal|branches/g, '$&\\u001b[2J\\u009b\\r\\u202e');
    const folder = edited({ meta: poison, messages: poison });

    for (const options of [[], ['--json'], ['--state', '12']])
      expect(printed('show', folder, ...options)).not.toMatch(/[^\n\P{Cc}]|\u202e/u);
  });

  test('stops quietly when its reader does', () => {
    const folder = edited({ messages: (text) => text.replaceAll('"credit"', `"${'x'.repeat(50_000)}"`) });
    const pipeline = ['-c', '"$0" "$1" show "$2" --json | head -c 1', process.execPath, BIN, folder];

    expect(spawnSync('sh', pipeline, { encoding: 'utf8' })).toMatchObject({ stdout: '[', stderr: '' });
  });
});

describe('html', () => {
  test('writes the same diagram again, in place or elsewhere', async () => {
    const folder = await record(ledger);
    const [page, elsewhere] = [path.join(folder, 'trace.html'), path.join(scratch, 'copy.html')];
    const original = fs.readFileSync(page, 'utf8');
    fs.rmSync(page);

    expect(spawned('html', folder)).toEqual({ status: 0, stdout: `${page}\n`, stderr: '' });
    printed('html', folder, '--out', elsewhere);
    for (const file of [page, elsewhere]) expect(fs.readFileSync(file, 'utf8')).toBe(original);
  });

  test('leaves nothing behind if the recording is damaged', () => {
    const folder = edited({ messages: (text) => text.slice(0, -9) });

    expect(spawned('html', folder)).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^faultline: .*messages.flow:\d+: the line is cut off.\n$/),
    });
    expect(fs.readdirSync(folder).sort()).toEqual(['messages.flow', 'metaData.flow']);
  });
});

describe('the command line', () => {
  test('--help and --version', () => {
    expect(printed('--help')).toMatch(/show <folder>[^]*html <folder>[^]*Exit codes/);
    expect(printed('show', '-h')).toMatch(/^Usage: faultline show[^]*--since/);
    expect(printed('html', '--help')).toMatch(/^Usage: faultline html[^]*--out/);
    expect(printed('--version')).toBe(manifest.version);
  });

  test('a wrong one exits with 2', () => {
    expect(spawned('shows')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Did you mean "show"?'),
    });
  });

  test.each([
    ['show', "Name a recording's folder"],
    ['show @ other', '"other" is one too many'],
    ['show @ --nod east', 'Did you mean "--node"?'],
    ['show @ --node est', 'Did you mean "east"?'],
    ['show @ --kind sent', 'Did you mean "send"?'],
    ['show @ --node --json', '--node needs a value'],
    ['show @ --json=yes', '--json takes no value'],
    ['show @ --since 1,5s', '--since must be a time such as'],
    ['show @ --since 9 --until 8', '--since is later than --until'],
    ['show @ --state 999', 'There is no event 999'],
    ['show @ --state 1 --kind send', "can't be used with --kind"],
    ['html @ --out messages.flow', '--out names a file of a recording'],
    ['html @ --out no/such/folder.html', "can't be written (ENOENT)"],
  ])('%s is refused', (line, message) => {
    expect(() => printed(...line.split(' ').map((word) => (word === '@' ? VERSION_1 : word)))).toThrow(
      message,
    );
  });
});
