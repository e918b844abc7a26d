import { tokenAt } from './frames';
import { cut, textOf } from '../../support/short-text';
import type { Call, Decoder } from '../decoder';

const LONGEST_WORD = 60;
const MOST_WORDS = 24;
const COMMAND = /^\*\d+\r\n\$\d+\r\n[A-Za-z]/;
const SETUP = new Set(['AUTH', 'HELLO', 'CLIENT', 'INFO', 'SELECT', 'QUIT']);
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

function* valuesIn(bytes: Buffer): Generator<Value> {
  for (let start = 0, head; (head = tokenAt(bytes, start));) {
    const words: string[] = [];
    let end = start;
    for (let left = 1; left > 0; left--) {
      const token = tokenAt(bytes, end);
      if (!token || token.end > bytes.length) return;
      const { type, data, children } = token;
      if (words.length < MOST_WORDS && !(data && '*~>%|'.includes(type)))
        words.push(data ? cut(textOf(data), type === '-' ? Infinity : LONGEST_WORD) || '""' : 'nil');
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
  return {
    protocol: 'redis',
    name,
    request: [name, ...rest].join(' '),
    range,
    isSetup: SETUP.has(name),
    isPing: name === 'PING',
  };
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
        request: words.join(' '),
        range,
        isPush: true,
        isOneWay: true,
      });
      continue;
    }
    const call = calls[index];
    if (!call) break;
    confirmationsLeft = isConfirmation ? (commands[index]?.count ?? 0) - 2 : 0;
    hasSubscribed ||= isConfirmation;
    index++;
    const isError = type === '-' || type === '!';
    call.reply = { range, text: isList ? `[${words.join(', ')}]` : words.join(' '), isError };
    call.boundary = call.name === 'EXEC' && !isList ? 'rolled back' : BOUNDARIES.get(call.name);
  }
  return [...calls, ...pushes];
};
