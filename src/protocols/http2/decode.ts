import { beginsHttp2, FLAGS, type Frame, FrameReader, FRAMES, headerOf } from './frames';
import { plural } from '../../support/text';
import { textOf, words } from '../../support/short-text';
import type { Call, Decoder, Range, Reply } from '../decoder';

const GRPC_CODES = (
  'OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS PERMISSION_DENIED ' +
  'RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL UNAVAILABLE DATA_LOSS ' +
  'UNAUTHENTICATED'
).split(' ');
/** A flag and a length stand before each message of gRPC. */
const GRPC_PREFIX = 5;
const CONTENT = new Set<number>([FRAMES.headers, FRAMES.continuation, FRAMES.data]);

function streamsIn(bytes: Buffer): Map<number, Frame[]> {
  const streams = new Map<number, Frame[]>();
  for (const frame of new FrameReader().read(bytes)) {
    if (!CONTENT.has(frame.type) && frame.type !== FRAMES.reset) continue;
    if (!streams.has(frame.stream)) streams.set(frame.stream, []);
    streams.get(frame.stream)?.push(frame);
  }
  return streams;
}

function rangeOf(frames: readonly Frame[]): Range {
  return [frames[0]?.start ?? 0, frames.at(-1)?.end ?? 0];
}

function headerIn(frames: readonly Frame[], name: string): string | undefined {
  return frames.map((frame) => headerOf(frame, name)).findLast((value) => value !== undefined);
}

/** Protocol buffers can't be read without their schema, so gRPC's messages are only counted. */
function describeData(frames: readonly Frame[], isGrpc: boolean): string {
  const data = Buffer.concat(frames.filter(({ type }) => type === FRAMES.data).map(({ payload }) => payload));
  if (!isGrpc) return textOf(data);
  let count = 0;
  for (let at = 0; at + GRPC_PREFIX <= data.length; at += GRPC_PREFIX + data.readUInt32BE(at + 1)) count++;
  return count > 1 ? `(${plural(count, 'message')})` : '';
}

function replyOf(frames: readonly Frame[], isGrpc: boolean): Reply {
  const content = frames.filter(({ type }) => CONTENT.has(type));
  const hasEnded = content.some(({ flags }) => flags & FLAGS.endStream);
  if (!hasEnded && content.length < frames.length)
    return { range: rangeOf(frames), text: 'the stream was reset', isError: true };
  const [status, code] = [headerIn(content, ':status'), headerIn(content, 'grpc-status')];
  const message = code !== '0' && headerIn(content, 'grpc-message')?.replaceAll('%20', ' ');
  return {
    range: rangeOf(content),
    text: words(
      code === undefined ? status : (GRPC_CODES[Number(code)] ?? code),
      message,
      describeData(content, isGrpc),
    ),
    isError: code === undefined ? Number(status) >= 400 : code !== '0',
    isPartial: !hasEnded,
  };
}

/** A call of gRPC, or else a request, for each stream. */
export const decodeHttp2: Decoder = (up, down) => {
  if (up[0] === 0 || !beginsHttp2(up)) return undefined;
  const answers = streamsIn(down);
  return [...streamsIn(up)].flatMap(([stream, frames]): Call[] => {
    const content = frames.filter(({ type }) => CONTENT.has(type));
    const [path, answer] = [headerIn(content, ':path'), answers.get(stream)];
    if (path === undefined) return [];
    const isGrpc = headerIn(content, 'content-type')?.startsWith('application/grpc') ?? false;
    const title = isGrpc ? path.slice(1) : words(headerIn(content, ':method'), path);
    const call: Call = {
      protocol: isGrpc ? 'grpc' : 'http',
      name: title.replace(/\?.*/, ''),
      request: words(title, describeData(content, isGrpc)),
      range: rangeOf(content),
      isPooled: !isGrpc,
      cancelledAt: frames.find(({ type }) => type === FRAMES.reset)?.start,
      reply: answer && replyOf(answer, isGrpc),
    };
    return [call];
  });
};
