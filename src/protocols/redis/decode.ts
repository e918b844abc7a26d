import { tokenAt } from './frames';
import { cut, plainTextOf, quoted, sizeOf } from '../../support/short-text';
import type { Call, Decoder } from '../decoder';

const LONGEST_WORD = 60;
/** Of one command or reply, for the page. */
const MOST_WORDS = 1_000;
const COMMAND = /^\*\d+\r\n\$\d+\r\n[A-Za-z]/;
const SETUP =
  /^(?:AUTH|HELLO|CLIENT (?!KILL|PAUSE|UNPAUSE|UNBLOCK)\S*|INFO|SELECT|QUIT|REPLCONF|PSYNC)(?: |$)/i;
/** Older servers refuse these. */
const OPTIONAL = /^CLIENT (?:SETINFO|MAINT_NOTIFICATIONS) /i;
/** Those that change their first key. */
const WRITE =
  /^(?:[MP]?SET|GETSET|GETDEL|(?:H?INCR|DECR)|APPEND|DEL|UNLINK|RENAME|P?EXPIRE|PERSIST|B?[LR](?:PUSH|POP|MOVE)|L(?:SET|REM|TRIM|INSERT)|H(?:M?SET|DEL)|S(?:ADD|REM|POP|MOVE)|B?Z(?:ADD|REM|POP|INCR)|X(?:ADD|DEL|ACK|TRIM))/;
/** Those that only read it. */
const READ =
  /^(?:M?GET$|GETRANGE|EXISTS|P?TTL|STRLEN|H(?:M?GET|EXISTS|KEYS|VALS|LEN)|L(?:RANGE|LEN|INDEX)|S(?:MEMBERS|M?ISMEMBER|CARD)|Z(?:(?:REV)?RAN[GK]|CARD|COUNT|SCORE)|X(?:LEN|(?:REV)?RANGE))/;
const SCRIPT = /^(?:EVAL|EVALSHA|FCALL)$/;
/** How Sentinels find each other, and vote. */
const GOSSIP = /^\w+ (?:__sentinel__:hello|is-master-down-by-addr)\b/;
const NEWLINE = 10;
const BOUNDARIES = new Map<string, Call['boundary']>([
  ['MULTI', 'open'],
  ['EXEC', 'committed'],
  ['DISCARD', 'rolled back'],
]);

interface Value {
  readonly type: string;
  /** The first of the simple values in it, however deep. */
  readonly words: string[];
  readonly count: number;
  readonly isList: boolean;
  readonly range: Call['range'];
}

/** While a snapshot is made or loaded, each side sends these as a sign of life. */
function afterNewlines(bytes: Buffer, start: number): number {
  while (bytes[start] === NEWLINE) start++;
  return start;
}

/** In quotes only where it could be taken for something else. */
function wordOf(type: string, data: Buffer | undefined): string {
  if (!data) return 'nil';
  const text = plainTextOf(data);
  if (text === undefined) return sizeOf(data);
  return type === '$' && /^(?:nil)?$|^'|\s/.test(text) ? quoted(text) : text;
}

function shortened(words: readonly string[]): string[] {
  return words.map((word) => cut(word, LONGEST_WORD));
}

function* valuesIn(bytes: Buffer, start = 0): Generator<Value> {
  for (let head; (head = tokenAt(bytes, (start = afterNewlines(bytes, start))));) {
    const words: string[] = [];
    let end = start;
    for (let left = 1; left > 0; left--) {
      const token = tokenAt(bytes, end);
      if (!token || token.end > bytes.length) return;
      const { type, data, children } = token;
      if (words.length < MOST_WORDS && !(data && '*~>%|'.includes(type))) words.push(wordOf(type, data));
      left += children;
      ({ end } = token);
    }
    const isList = '*~>%'.includes(head.type) && head.data !== undefined;
    yield { type: head.type, words, count: head.children, isList, range: [start, end] };
    start = end;
  }
}

function callOf({ words: [verb = '', ...rest], range }: Value): Call {
  const name = verb.toUpperCase();
  const request = [name, ...shortened(rest)].join(' ');
  return {
    protocol: 'redis',
    name,
    request,
    whole: [name, ...rest].join(' '),
    writes: WRITE.test(name) ? rest[0] : SCRIPT.test(name) && rest[1] !== '0' ? rest[2] : undefined,
    reads: READ.test(name) ? rest[0] : undefined,
    range,
    isSetup: SETUP.test(request) || GOSSIP.test(request),
    mayFail: OPTIONAL.test(request),
    isPing: name === 'PING',
    isOneWay: request.startsWith('REPLCONF ACK '),
  };
}

/** What a primary sends a replica from `start` on: a snapshot, unless it can go on where it was, and then writes. */
function replicationIn(down: Buffer, start: number): Call[] {
  const pushOf = (what: string, range: Call['range']): Call => ({
    protocol: 'redis',
    name: 'replicate',
    request: `replicate ${what}`,
    range,
    isPush: true,
    isOneWay: true,
    isSetup: true,
  });
  const first = tokenAt(down, afterNewlines(down, start));
  // Unlike other strings, it has no line end after it.
  const end = first?.type === '$' ? Math.min(first.end - 2, down.length) : start;
  const writes = [...valuesIn(down, end)].map((value) => pushOf(callOf(value).request, value.range));
  return end > start ? [pushOf('a snapshot', [start, end]), ...writes] : writes;
}

/** Commands are answered in order. Once a connection subscribes, messages come between the answers. */
export const decodeRedis: Decoder = (up, down) => {
  if (!COMMAND.test(up.toString('latin1', 0, 32))) return undefined;
  const commands = [...valuesIn(up)];
  const calls = commands.map(callOf);
  const pushes: Call[] = [];
  let [index, confirmationsLeft, hasSubscribed] = [0, 0, false];
  for (const { type, words, isList, range } of valuesIn(down)) {
    const kind = isList ? (words[0] ?? '') : '';
    const isConfirmation =
      /^[ps]?(?:un)?subscribe$/.test(kind) && (hasSubscribed || calls[index]?.name === kind.toUpperCase());
    // Each channel is confirmed by itself.
    if (isConfirmation && (confirmationsLeft-- > 0 || calls[index]?.name !== kind.toUpperCase())) continue;
    if (!isConfirmation && (type === '>' || (hasSubscribed && /^[ps]?message$/.test(kind)))) {
      pushes.push({
        protocol: 'redis',
        name: kind,
        request: shortened(words).join(' '),
        whole: words.join(' '),
        range,
        isPush: true,
        isOneWay: true,
        isSetup: GOSSIP.test(words.join(' ')),
      });
      continue;
    }
    const call = calls[index];
    if (!call) break;
    confirmationsLeft = isConfirmation ? (commands[index]?.count ?? 0) - 2 : 0;
    hasSubscribed ||= isConfirmation;
    index++;
    const isError = type === '-' || type === '!';
    const join = (parts: string[]): string => (isList ? `[${parts.join(', ')}]` : parts.join(' '));
    call.reply = { range, text: join(isError ? words : shortened(words)), whole: join(words), isError };
    call.boundary = call.name === 'EXEC' && !isList ? 'rolled back' : BOUNDARIES.get(call.name);
    if (call.name === 'PSYNC' && !isError) return [...calls, ...replicationIn(down, range[1])];
  }
  return [...calls, ...pushes];
};
