import querystring from 'node:querystring';
import { beginsHttp2, FLAGS, type Frame, FrameReader, FRAMES, headerOf } from '../../protocols/http2/frames';
import { plural } from '../../support/text';
import { textOf, words } from '../text';
import type { Call, Decoder, Range, Reply } from './decoder';

/** By their numbers. */
const GRPC_STATUSES = `OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS
  PERMISSION_DENIED RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL
  UNAVAILABLE DATA_LOSS UNAUTHENTICATED`.split(/\s+/);
const ERRORS = `NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT STREAM_CLOSED
  FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR ENHANCE_YOUR_CALM
  INADEQUATE_SECURITY HTTP_1_1_REQUIRED`.split(/\s+/);
/** A flag and a length stand before each of gRPC's messages. */
const PREFIX_SIZE = 5;

/** What one end sent on one stream. */
class Half {
  readonly frames: Frame[] = [];

  get range(): Range {
    return [this.frames[0]?.start ?? 0, this.frames.at(-1)?.end ?? 0];
  }

  get hasEnded(): boolean {
    return this.frames.some(({ type, flags }) => type <= FRAMES.headers && flags & FLAGS.endStream);
  }

  get reset(): Frame | undefined {
    return this.frames.find(({ type }) => type === FRAMES.reset);
  }

  /** The latest, so that "100 Continue" is passed over and trailers count. */
  header(name: string): string | undefined {
    return this.frames.map((frame) => headerOf(frame, name)).findLast((value) => value !== undefined);
  }

  describeBody(isGrpc: boolean): string {
    const body = Buffer.concat(this.frames.filter(({ type }) => type === FRAMES.data).map((f) => f.payload));
    if (!isGrpc) return textOf(body);
    let messages = 0;
    for (let at = 0; at + PREFIX_SIZE <= body.length; at += PREFIX_SIZE + body.readUInt32BE(at + 1))
      messages++;
    return messages > 1 ? `(${plural(messages, 'message')})` : '';
  }
}

function halvesOf(frames: readonly Frame[]): Map<number, Half> {
  const halves = new Map<number, Half>();
  for (const frame of frames) {
    if (frame.stream === 0 || frame.type === FRAMES.windowUpdate) continue;
    const half = halves.get(frame.stream) ?? new Half();
    halves.set(frame.stream, half);
    // What follows the end, such as the reset that tidies up, is no part of the exchange.
    if (!half.hasEnded) half.frames.push(frame);
  }
  return halves;
}

function errorAt({ payload }: Frame, at: number): string {
  const code = payload.readUInt32BE(at);
  return ERRORS[code] ?? String(code);
}

function replyOf(half: Half, isGrpc: boolean): Reply {
  const { range, reset } = half;
  if (reset) return { range, text: `stream reset: ${errorAt(reset, 0)}`, isError: true };
  const [code, status] = [half.header('grpc-status'), half.header(':status')];
  const [body, isPartial] = [half.describeBody(isGrpc), !half.hasEnded];
  if (code === undefined)
    return { range, text: words(status, body), isError: Number(status) >= 400, isPartial };
  const isError = code !== '0';
  const message = isError && querystring.unescape(half.header('grpc-message') ?? '');
  return { range, text: words(GRPC_STATUSES[Number(code)] ?? code, message, body), isError, isPartial };
}

function callOf(asked: Half, answered: Half | undefined): Call {
  const isGrpc = asked.header('content-type')?.startsWith('application/grpc') ?? false;
  const target = asked.header(':path') ?? asked.header(':authority') ?? '';
  const method = !isGrpc && asked.header(':method');
  return {
    protocol: isGrpc ? 'grpc' : 'http',
    name: words(method, target.split('?')[0]),
    request: words(method, target, asked.describeBody(isGrpc)),
    range: asked.range,
    reply: answered && replyOf(answered, isGrpc),
  };
}

/** What one end says of the connection as a whole: its pings, and that it is going away. */
function noticesOf(frames: readonly Frame[], back: readonly Frame[], isPush: boolean): Call[] {
  const acks = back.filter(({ type, flags }) => type === FRAMES.ping && flags & FLAGS.ack);
  return frames.flatMap((frame): Call[] => {
    const notice = { protocol: 'http', range: [frame.start, frame.end], isPush } as const;
    if (frame.type === FRAMES.goaway)
      return [{ ...notice, name: 'GOAWAY', request: `GOAWAY ${errorAt(frame, 4)}`, isOneWay: true }];
    if (frame.type !== FRAMES.ping || frame.flags & FLAGS.ack) return [];
    const ack = acks.shift();
    const reply = ack && { range: [ack.start, ack.end] as const, text: 'ok' };
    return [{ ...notice, name: 'PING', request: 'PING', isPing: true, reply }];
  });
}

/** HTTP/2, and gRPC on it. Without their schema, gRPC's messages are only counted. */
export const decodeHttp2: Decoder = (up, down) => {
  if (!beginsHttp2(up)) return undefined;
  const [sent, received] = [new FrameReader().read(up), new FrameReader().read(down)];
  const replies = halvesOf(received);
  const calls = [...halvesOf(sent)]
    .filter(([, half]) => half.header(':method') !== undefined)
    .map(([stream, half]) => callOf(half, replies.get(stream)));
  return [...calls, ...noticesOf(sent, received, false), ...noticesOf(received, sent, true)];
};
