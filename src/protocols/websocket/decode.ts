import { type Frame, framesIn, OPCODES, withKey } from './frames';
import { plural } from '../../support/text';
import { textOf, words } from '../../support/short-text';
import type { Call } from '../decoder';

function describe({ opcode, isCompressed }: Frame, data: Buffer): [name: string, text: string] {
  if (opcode === OPCODES.ping) return ['ws ping', ''];
  if (opcode === OPCODES.pong) return ['ws pong', ''];
  if (opcode === OPCODES.close)
    return ['ws close', data.length < 2 ? '' : words(String(data.readUInt16BE()), textOf(data.subarray(2)))];
  return ['ws', isCompressed ? `(${plural(data.length, 'byte')}, compressed)` : textOf(data)];
}

/** The messages of one direction, from `start` on. */
export function decodeWebSocket(bytes: Buffer, start: number, isPush: boolean): Call[] {
  const calls: Call[] = [];
  const fragments: Frame[] = [];
  for (const frame of framesIn(bytes, start)) {
    // A control frame may stand between the fragments of a message.
    const isControl = frame.opcode >= OPCODES.close;
    if (!isControl) fragments.push(frame);
    if (!frame.isFinal) continue;
    const frames = isControl ? [frame] : fragments.splice(0);
    const [first = frame] = frames;
    const data = Buffer.concat(
      frames.map(({ dataStart, end, key }) => withKey(bytes.subarray(dataStart, end), key)),
    );
    const [name, text] = describe(first, data);
    calls.push({
      protocol: 'websocket',
      name,
      request: words(name, text),
      range: [first.start, frame.end],
      isPush,
      isOneWay: true,
      isPing: frame.opcode > OPCODES.close,
    });
  }
  return calls;
}
