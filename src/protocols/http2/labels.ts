import { BODY_SUFFIX, REPLY_SUFFIX, UNNAMED_DATA } from '../../support/message-types';
import { type Frame, type FrameHead, FrameReader, FRAMES, headerOf } from './frames';
import { requestName } from '../http/labels';
import type { Labels, Part } from '../labels';

/** For the frames that belong to no request or reply. */
const NAMES: Partial<Record<number, string>> = {
  [FRAMES.settings]: 'http2:settings',
  [FRAMES.ping]: 'http2:ping',
  [FRAMES.goaway]: 'http2:goaway',
  [FRAMES.reset]: 'http2:reset',
  [FRAMES.windowUpdate]: 'http2:window',
};

/** Names each stream's frames as HTTP/1's data is named. Frames of different streams travel apart. */
export class Http2Labels implements Labels {
  readonly #sent = new FrameReader();
  readonly #received = new FrameReader();
  /** By stream: the name of the next that this end sends on it. */
  readonly #next = new Map<number, string>();

  split(bytes: Buffer): Part[] {
    const offset = this.#sent.size;
    const runs: { type: string; key: unknown; end: number }[] = [];
    const add = (head: FrameHead | undefined, end: number): void => {
      const key = head && (NAMES[head.type] ?? head.stream);
      const last = runs.at(-1);
      if (last && last.key === key) last.end = end;
      else
        runs.push({
          type: (head && (NAMES[head.type] ?? this.#take(head.stream))) ?? UNNAMED_DATA,
          key,
          end,
        });
    };
    const frames = this.#sent.read(bytes);
    // First, because only the last frame of a long request's headers tells its name.
    for (const frame of frames) this.#noteRequest(frame, '');
    for (const frame of frames) add(frame, frame.end - offset);
    if ((runs.at(-1)?.end ?? 0) < bytes.length) add(this.#sent.unfinished, bytes.length);
    return runs.map(({ type, end }, index) => ({ type, bytes: bytes.subarray(runs[index - 1]?.end, end) }));
  }

  saw(_type: string, bytes: Buffer): void {
    for (const frame of this.#received.read(bytes)) this.#noteRequest(frame, REPLY_SUFFIX);
  }

  #noteRequest(frame: Frame, suffix: string): void {
    const method = frame.block?.frames[0]?.type === FRAMES.headers && headerOf(frame, ':method');
    const target = headerOf(frame, ':path') ?? headerOf(frame, ':authority') ?? '';
    if (method) this.#next.set(frame.stream, requestName(method, target) + suffix);
  }

  #take(stream: number): string | undefined {
    const name = this.#next.get(stream);
    if (name && !name.endsWith(BODY_SUFFIX)) this.#next.set(stream, name + BODY_SUFFIX);
    return name;
  }
}
