// Clients send INFO when they connect, and its reply becomes part of the run. Some of its lines tell of the real
// machine, or of where the allocator happened to find memory.

import { ConversationLabels, type Frame } from '../../protocols/conversation';
import { tokenAt } from '../../protocols/redis/frames';
import { RedisConversation } from '../../protocols/redis/labels';
import type { Filter } from '../guest/recipe';

const REPORT = /^(?:txt:)?# [A-Z]\w+\r\n/;
const UNSTEADY = new RegExp(
  '^(os|executable|gcc_version|total_system_memory\\w*|used_memory_(?:rss|peak)\\w*|allocator_\\w+|' +
    'rss_overhead_\\w+|mem_fragmentation_\\w+|total_net_output_bytes|instantaneous_output_kbps):.*',
  'gm',
);
const STAND_INS: Readonly<Record<string, string>> = { os: 'Linux', executable: 'redis-server' };

const SCRIPT_REPLY = /^(?:EVAL|FCALL)/;
const INFO_IN_SCRIPT = /call\s*\(\s*['"]info['"]/i;
const NOTHING: Buffer = Buffer.alloc(0);

function steadied(token: Buffer): Buffer {
  const { type, data } = tokenAt(token, 0)!;
  const text = data?.toString('latin1') ?? '';
  if (!'$='.includes(type) || !REPORT.test(text)) return token;
  const report = text.replace(UNSTEADY, (_, name: string) => `${name}:${STAND_INS[name] ?? 0}`);
  return Buffer.from(`${type}${report.length}\r\n${report}\r\n`, 'latin1');
}

/** Touches only the replies of commands that ask for INFO, so a stored value that looks like it stays whole. */
class SteadyInfo implements Filter {
  readonly #conversation = new RedisConversation();
  readonly #requests = new ConversationLabels(this.#conversation, true);
  /** The start of a token that can't be named yet, or that must be whole to be changed. */
  #held = NOTHING;
  /** The token that the next bytes go on with. Its end counts from the start of what is held. */
  #unfinished: Frame | undefined;
  #hasQueuedInfo = false;

  /** A script may come by one session and be run by another. */
  constructor(private readonly scripts: { mayAskForInfo: boolean }) {}

  saw(input: Buffer): void {
    this.#requests.saw('', input);
    this.scripts.mayAskForInfo ||= INFO_IN_SCRIPT.test(input.toString('latin1'));
  }

  pass(output: Buffer): Buffer {
    const bytes = Buffer.concat([this.#held, output]);
    const parts: Buffer[] = [];
    let at = 0;
    while (at < bytes.length) {
      const frame = this.#unfinished ?? this.#conversation.readReply(bytes, at);
      if (!frame) break;
      const token = bytes.subarray(at, frame.end);
      const [isWhole, isInfo] = [frame.end <= bytes.length, this.#mayBeInfo(frame.type, token)];
      if (isWhole || !isInfo) {
        parts.push(isInfo ? steadied(token) : token);
        at += token.length;
      }
      this.#unfinished = isWhole ? undefined : { type: isInfo ? frame.type : '', end: frame.end - at };
      if (!isWhole) break;
    }
    this.#held = bytes.subarray(at);
    return Buffer.concat(parts);
  }

  #mayBeInfo(reply: string, token: Buffer): boolean {
    if (reply === 'MULTI:reply') this.#hasQueuedInfo = false;
    const isInfo = reply === 'INFO:reply' || (this.scripts.mayAskForInfo && SCRIPT_REPLY.test(reply));
    this.#hasQueuedInfo ||= isInfo && token.includes('+QUEUED');
    return isInfo || (reply === 'EXEC:reply' && this.#hasQueuedInfo);
  }
}

/** Makes the filters for the sessions of one server. */
export function infoFilters(): () => Filter {
  const scripts = { mayAskForInfo: false };
  return () => new SteadyInfo(scripts);
}
