import fs from 'node:fs';
import path from 'node:path';
import { readRecording, RecordingError } from 'jest-faultline';
import { edited, scratch, VERSION_1 } from './support';

/** The message that reading fails with, without the folder. */
function problemIn(folder: string): string {
  try {
    readRecording(folder);
  } catch (error) {
    expect(error).toBeInstanceOf(RecordingError);
    expect(error.message).not.toMatch(/\p{Cc}/u);
    return error.message.replace(folder + path.sep, '');
  }
  throw new Error('The recording was read.');
}

const changeLine = (number: number, change: (line: string) => string) => (text: string) =>
  text
    .split('\n')
    .map((line, i) => (i + 1 === number ? change(line) : line))
    .join('\n');
const withPayload = (json: string) =>
  changeLine(1, (line) => line.replace(/}$/, () => `,"payload":${json}}`));

test('a committed version 1 recording opens', () => {
  const { events, actions, ...recording } = readRecording(VERSION_1);

  expect(recording).toMatchObject({
    version: 1,
    test: { name: 'branches agree on the total', file: 'ledger.test.ts' },
    input: { amount: 5n, tags: new Set(['new']), memo: Buffer.from('hi') },
    nodes: ['bank', 'east', 'west'],
    failure: { kind: 'invariant', message: 'Invariant "equal totals" was violated at 80 ms.' },
    eventCount: events.length,
  });
  expect(events.find(({ kind }) => kind === 'deliver')).toMatchObject({
    time: 14,
    from: 'bank',
    to: 'west',
    payload: { n: 1, amount: 5n },
    channel: 'message',
  });
  expect(actions.map(({ actionType, node, state }) => [actionType, node, state])).toEqual([
    ['DropNode', 'east', undefined],
    ['RevertDropNode', 'east', undefined],
    ['LastSequence', 'bank', undefined],
    ['LastSequence', 'east', { status: 'busy', total: 5n }],
    ['LastSequence', 'west', { status: 'busy', total: 25n }],
  ]);
});

test.each<[string, (text: string) => string | Buffer]>([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['blank lines', (text) => `\n \n${text.replaceAll('\n', ' \n\t\n')}`],
  ['no last newline', (text) => text.trimEnd()],
  ['fields from a later release', (text) => text.replaceAll(/^{/gm, '{"later":[1],')],
])('one with %s reads the same', (_, edit) => {
  const folder = edited({ meta: edit, messages: edit });

  expect(readRecording(folder)).toEqual({ ...readRecording(VERSION_1), folder });
});

test('an action from a later release is passed over', () => {
  const folder = edited({ meta: (text) => `${text}{"actionType":"Later"}\n` });

  expect(readRecording(folder).actions).toEqual(readRecording(VERSION_1).actions);
});

test('characters survive the seams between the pieces that are read', () => {
  const payload = 'é→😀'.repeat(400_000);
  const edit = withPayload(JSON.stringify(payload));

  expect(readRecording(edited({ messages: edit })).events[0].payload).toBe(payload);
});

test.each<[string, Parameters<typeof edited>[0], RegExp]>([
  ['a cut-off line', { messages: (text) => text.slice(0, -9) }, /^messages.flow:\d\d: the line is cut off/],
  [
    'missing lines',
    { messages: (text) => text.split('\n', 5).join('\n') },
    /^messages.flow:5: .* it has 5 of \d+ events/,
  ],
  [
    'missing actions',
    { meta: (text) => text.split('\n', 4).join('\n') },
    /^metaData.flow:4: .*"east" has no LastSequence/,
  ],
  ['an empty file', { meta: () => '' }, /^metaData.flow:1: the file is empty/],
  [
    'a merge conflict',
    { messages: changeLine(3, () => '<<<<<<< \u001b[2J') },
    /^messages.flow:3: .* not valid JSON/,
  ],
  [
    'a line that is no object',
    { messages: changeLine(2, () => '7') },
    /^messages.flow:2: .* must be a JSON object/,
  ],
  [
    'a wrong field',
    { messages: changeLine(2, (line) => line.replace('0', '"0"')) },
    /:2: "time" must be a number/,
  ],
  [
    'events out of order',
    { messages: changeLine(3, (line) => line.replace('2', '0')) },
    /:3: event 0 is out of order/,
  ],
  [
    'time that goes back',
    { messages: changeLine(2, (line) => line.replace('0', '9')) },
    /:3: event 2 is earlier than/,
  ],
  [
    'a newer version',
    { meta: (text) => text.replace('"version":1', '"version":2') },
    /:1: .* version 2.* Upgrade/,
  ],
  ['another kind of file', { meta: () => '{"a":1}' }, /:1: this is not the first line of a jest-faultline/],
  [
    'a code page',
    { messages: (text) => Buffer.from(withPayload('"é"')(text), 'latin1') },
    /:1: .* not valid UTF-8/,
  ],
  ['UTF-16', { meta: (text) => Buffer.from(`\ufeff${text}`, 'utf16le') }, /:1: .* Save the file as UTF-8/],
  ['UTF-16 with no mark', { meta: (text) => Buffer.from(text, 'utf16le') }, /:1: .* Save the file as UTF-8/],
  [
    'an endless line',
    { messages: () => Buffer.alloc(2 ** 24 + 1, 'x') },
    /:1: .* limit of 16,777,216 characters/,
  ],
  [
    'endless nesting',
    { messages: withPayload(`${'['.repeat(600)}${']'.repeat(600)}`) },
    /:1: .* more than 500 deep/,
  ],
  [
    'code',
    { messages: withPayload('{"$":"Function","value":"process.exit()"}') },
    /:1: "Function" is no known type/,
  ],
  [
    'a reference to nothing',
    { messages: withPayload('{"$":"ref","value":3}') },
    /:1: .* is no valid "ref" value/,
  ],
])('%s gets one line, with the file and the line number', (_, edits, problem) => {
  expect(problemIn(edited(edits))).toMatch(problem);
});

test('a missing file or folder is named', () => {
  const folder = edited();
  fs.rmSync(path.join(folder, 'messages.flow'));

  expect(problemIn(folder)).toMatch(/^messages.flow: the file is missing/);
  expect(problemIn(path.join(scratch, 'none'))).toMatch(/none: there is no such recording folder/);
});

test('a field named __proto__ stays a field', () => {
  const { payload } = readRecording(edited({ messages: withPayload('{"__proto__":{"isAdmin":true}}') }))
    .events[0];

  expect(Object.getPrototypeOf(payload)).toBe(Object.prototype);
  expect(Object.keys(payload)).toEqual(['__proto__']);
});
