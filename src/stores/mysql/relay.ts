// What a node's connection passes on its way to the server. Its login may ask for TLS, which the server never learns
// of, and may give any password for root, since an app's configuration often insists on one.

import { ConversationLabels } from '../../protocols/conversation';
import { Fields, HEADER, MARKS, type Packet, packetAt, USER_AT } from '../../protocols/mysql/frames';
import { MysqlConversation } from '../../protocols/mysql/labels';
import type { Greeting, Relay } from '../guest/recipe';
import { USER } from './installation';

/** A capability, in the second of their bytes. */
const TLS = 0x08;
/** In a greeting, so many bytes lie between the version and the capabilities. */
const BEFORE_CAPABILITIES = 13;
const NOTHING: Buffer = Buffer.alloc(0);

/** A client that wants TLS first sends a login that ends before the user's name. */
export function greet(bytes: Buffer): Greeting | 'unfinished' | undefined {
  const packet = packetAt(bytes, 0);
  if (packet && packet.end !== HEADER + USER_AT) return undefined;
  return packet && packet.end <= bytes.length ? { reply: NOTHING, length: packet.end } : 'unfinished';
}

function pack(sequence: number, body: Buffer): Buffer {
  const packet = Buffer.concat([Buffer.alloc(HEADER), body]);
  packet[packet.writeUIntLE(body.length, 0, 3)] = sequence;
  return packet;
}

export class MysqlRelay implements Relay {
  /** As the server sees it. */
  readonly conversation = new MysqlConversation();
  readonly #labels = new ConversationLabels(this.conversation, true);
  /** The start of a packet of the login, in each direction. */
  readonly #heads = { up: NOTHING, down: NOTHING };
  #isLoggingIn = true;
  #user: string | undefined;
  /** The request for TLS has taken a sequence number. */
  #shift = 0;

  toServer(input: Buffer): Buffer {
    const bytes = this.#rewrite('up', input, (packet) => this.#ofClient(packet));
    this.#labels.saw('', bytes);
    return bytes;
  }

  toClient(output: Buffer): Buffer {
    this.#labels.split(output);
    return this.#rewrite('down', output, (packet) => this.#ofServer(packet));
  }

  #rewrite(direction: 'up' | 'down', more: Buffer, change: (packet: Packet) => Buffer): Buffer {
    if (!this.#isLoggingIn && this.#heads[direction].length === 0) return more;
    let rest: Buffer = Buffer.concat([this.#heads[direction], more]);
    const changed: Buffer[] = [];
    for (let packet; this.#isLoggingIn && (packet = packetAt(rest, 0)) && packet.end <= rest.length;) {
      changed.push(change(packet));
      rest = rest.subarray(packet.end);
    }
    this.#heads[direction] = this.#isLoggingIn ? rest : NOTHING;
    return Buffer.concat(this.#isLoggingIn ? changed : [...changed, rest]);
  }

  #ofClient({ sequence, body }: Packet): Buffer {
    // Some send their first command without waiting.
    if (sequence === 0) return pack(sequence, body);
    if (this.#user !== undefined) return pack(sequence - this.#shift, this.#user === USER ? NOTHING : body);
    const fields = new Fields(body, USER_AT);
    this.#user = fields.terminated();
    if (body[1]! & TLS) [body[1], this.#shift] = [body[1]! & ~TLS, 1];
    const passwordAt = fields.at;
    fields.counted();
    const parts = this.#user === USER ? [body.subarray(0, passwordAt), Buffer.of(0), fields.bytes()] : [body];
    return pack(sequence - this.#shift, Buffer.concat(parts));
  }

  #ofServer({ sequence, body }: Packet): Buffer {
    if (body[0] === MARKS.ok || body[0] === MARKS.error) this.#isLoggingIn = false;
    else if (sequence === 0) body[body.indexOf(0) + 1 + BEFORE_CAPABILITIES + 1]! |= TLS;
    return pack(sequence + this.#shift, body);
  }
}
