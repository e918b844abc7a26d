// The compression of HTTP/2's headers, RFC 7541. Bytes that break its rules give a RangeError.

import { decodeHuffman } from './huffman';

export interface Field {
  readonly name: string;
  readonly value: string;
  /** Where the value stands in its block, unless it came from a table. */
  readonly literal?: { readonly start: number; readonly end: number; readonly isHuffman: boolean };
}

const STATIC_TABLE: readonly Field[] = `
  :authority :method=GET :method=POST :path=/ :path=/index.html :scheme=http :scheme=https :status=200
  :status=204 :status=206 :status=304 :status=400 :status=404 :status=500 accept-charset
  accept-encoding=gzip,+deflate accept-language accept-ranges accept access-control-allow-origin age allow
  authorization cache-control content-disposition content-encoding content-language content-length
  content-location content-range content-type cookie date etag expect expires from host if-match
  if-modified-since if-none-match if-range if-unmodified-since last-modified link location max-forwards
  proxy-authenticate proxy-authorization range referer refresh retry-after server set-cookie
  strict-transport-security transfer-encoding user-agent vary via www-authenticate`
  .trim()
  .split(/\s+/)
  .map((entry) => {
    const [name = '', value = ''] = entry.replace('+', ' ').split('=');
    return { name, value };
  });

/** Reads the blocks of headers that one end sends, in their order. */
export class HeaderDecoder {
  /** Oldest first. An index counts from the newest, so nothing needs to be evicted to read it rightly. */
  readonly #table: Field[] = [];
  #block: Buffer = Buffer.alloc(0);
  #at = 0;

  decode(block: Buffer): Field[] {
    const fields: Field[] = [];
    for (this.#block = block, this.#at = 0; this.#at < block.length;) {
      const first = block.readUInt8(this.#at);
      if (first & 0x80) fields.push(this.#entry(this.#integer(7)));
      else if (first & 0x40) {
        const field = this.#literal(6);
        fields.push(field);
        this.#table.push({ name: field.name, value: field.value });
      } else if (first & 0x20) this.#integer(5);
      else fields.push(this.#literal(4));
    }
    return fields;
  }

  #entry(index: number): Field {
    const entry = STATIC_TABLE[index - 1] ?? this.#table[this.#table.length + STATIC_TABLE.length - index];
    if (!entry) throw new RangeError(`No header has the index ${index}.`);
    return entry;
  }

  #literal(bits: number): Field {
    const index = this.#integer(bits);
    const name = index === 0 ? this.#string().value : this.#entry(index).name;
    return { name, ...this.#string() };
  }

  #integer(bits: number): number {
    const full = (1 << bits) - 1;
    let value = this.#block.readUInt8(this.#at++) & full;
    for (let weight = 1, hasMore = value === full; hasMore; weight *= 128) {
      const byte = this.#block.readUInt8(this.#at++);
      value += (byte & 0x7f) * weight;
      hasMore = byte >= 0x80;
    }
    return value;
  }

  #string(): Omit<Field, 'name'> {
    const isHuffman = this.#block.readUInt8(this.#at) >= 0x80;
    const size = this.#integer(7);
    const start = this.#at;
    const end = (this.#at += size);
    if (!(end <= this.#block.length)) throw new RangeError('A header is longer than its block.');
    const raw = this.#block.toString('latin1', start, end);
    const literal = { start, end, isHuffman };
    if (!isHuffman) return { value: raw, literal };
    // Masking fills the end of a value with asterisks, whatever its code.
    let clear = size;
    if (raw.endsWith('***')) while (raw[clear - 1] === '*') clear--;
    const value = decodeHuffman(this.#block.subarray(start, start + clear));
    return { value: clear < size ? `${value}***` : value, literal };
  }
}
