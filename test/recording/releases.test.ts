// Recordings that earlier releases made open whole.

import fs from 'node:fs';
import path from 'node:path';
import { play, readRecording } from 'jest-faultline';
import { outputOf } from '../../dist/report/cli/commands';
import { edited, record, scratch } from './support';
import { uploads } from './uploads';

const fixture = (release: string) => path.join(__dirname, 'fixtures', `recording-${release}`);
const printed = (...args: string[]) => [...outputOf(args)].join('\n');

describe.each([
  ['370af35', false, 'api crashed'],
  ['382323a', true, 'api exited'],
])('a recording of %s', (release, hasProcesses, death) => {
  const folder = fixture(release);

  test('has the fields of each kind', () => {
    const { events, eventCount } = readRecording(folder);

    expect(events).toHaveLength(eventCount);
    for (const event of [
      { kind: 'state', words: { role: 'full' } },
      { kind: 'disk', type: 'sync done', operation: 'sync', file: 'wal', isEnd: true },
      { kind: 'accept', index: 0 },
      { kind: 'drop', reason: 'recipient is down' },
    ])
      expect(events).toContainEqual(expect.objectContaining(event));
  });

  test('tells its story', () => {
    const story = printed('show', folder, '--story');

    expect(story).toMatch(/POST \/upload hello +200 stored/);
    expect(story).toMatch(/append wal "hello" +synced later/);
    expect(story).toContain(`no reply: ${death}`);
  });

  test('has its console on the page', () => {
    const page = path.join(scratch, `${release}.html`);
    printed('html', folder, '--out', page);

    expect(fs.readFileSync(page, 'utf8')).toContain('storing hello');
  });

  test('plays', async () => {
    const { departure, matches } = await (await play(uploads(hasProcesses), folder)).finish();

    expect({ departure, matches }).toEqual({ matches: true });
  });
});

test('what is read from the wording of an earlier release is what a run has today', async () => {
  const own = async (folder: string | Promise<string>) =>
    readRecording(await folder).events.filter(({ messageId }) => messageId === undefined);
  const [earlier, today] = [await own(fixture('382323a')), await own(record(uploads(true)))];

  const withoutSite = (event) => ({ ...event, site: undefined });
  expect(today.map(withoutSite)).toEqual(earlier.map(withoutSite));
});

const withFirst = (event: object) => (text: string) =>
  text.replace(/.*/, () => JSON.stringify({ seq: 0, time: 0, ...event }));

test.each([
  [
    { kind: 'io', type: 'read', detail: '3 of 9 bytes from a b' },
    { bytes: 3, waiting: 9, peer: 'a b' },
  ],
  [
    { kind: 'fault', type: 'reset', detail: '2 connections with db' },
    { connections: 2, peer: 'db' },
  ],
  [
    { kind: 'fault', type: 'cut', detail: 'FIN after 1,024 bytes from db' },
    { bytes: 1_024, closing: 'fin', peer: 'db' },
  ],
  [
    { kind: 'disk', type: 'sync EIO', detail: 'wal' },
    { operation: 'sync', file: 'wal', isEnd: true, code: 'EIO' },
  ],
  [
    { kind: 'disk', type: 'rename', detail: '/a → /b: ENOENT' },
    { operation: 'rename', file: '/a', newFile: '/b', code: 'ENOENT' },
  ],
  [
    { kind: 'disk', type: 'write', detail: '/a → b' },
    { operation: 'write', file: '/a → b' },
  ],
  [{ kind: 'crash', detail: 'power' }, { how: 'power' }],
  [{ kind: 'log', detail: 'uncaughtException: oops' }, { source: 'error' }],
  [{ kind: 'log', detail: 'hello' }, {}],
  [{ kind: 'constructor' }, {}],
])('%j gets %j', (event, fields) => {
  const [first] = readRecording(edited({ messages: withFirst(event) })).events;

  expect(first).toEqual({ seq: 0, time: 0, ...event, ...fields });
});

test('the wording of a recording that has the fields is not read', () => {
  const meta = (text: string) => text.replace('{', '{"hasEventFields":true,');
  const messages = withFirst({ kind: 'log', detail: 'exit with code 1' });

  expect(readRecording(edited({ meta, messages })).events[0]).not.toHaveProperty('source');
});
