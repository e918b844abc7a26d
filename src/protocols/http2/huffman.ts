// The Huffman code of HPACK, RFC 7541 appendix B. It is canonical, so the lengths of its codes define it.

/** In bits, by byte. */
const LENGTHS = `
  13 23 28 28 28 28 28 28 28 24 30 28 28 30 28 28 28 28 28 28 28 28 30 28 28 28 28 28 28 28 28 28
   6 10 10 12 13  6  8 11 10 10  8 11  8  6  6  6  5  5  5  6  6  6  6  6  6  6  7  8 15  6 12 10
  13  6  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  7  8  7  8 13 19 13 14  6
  15  5  6  5  6  5  6  6  6  5  7  7  6  6  6  5  6  7  6  5  5  6  7  7  7  7  7 15 11 14 13 28
  20 22 20 20 22 22 22 23 22 23 23 23 23 23 24 23 24 24 22 23 24 23 23 23 23 21 22 23 22 23 23 24
  22 21 20 22 22 23 23 21 23 22 22 24 21 22 23 23 21 21 22 21 23 22 23 23 20 22 22 22 23 22 22 23
  26 26 20 19 22 23 22 25 26 26 26 27 27 26 24 25 19 21 26 27 27 26 27 24 21 21 26 26 28 27 27 27
  20 24 20 21 22 21 21 23 22 22 25 25 24 24 26 23 26 27 26 26 27 27 27 27 27 28 27 27 27 27 27 26`
  .trim()
  .split(/\s+/)
  .map(Number);

/** Characters by their code, with a 1 before it that marks its length. */
const CHARACTERS = new Map<number, string>();
for (let length = 1, code = 2; length <= 30; length++, code *= 2) {
  for (let byte = -1; (byte = LENGTHS.indexOf(length, byte + 1)) >= 0;)
    CHARACTERS.set(code++, String.fromCharCode(byte));
}

/** As Latin-1 text. Bits that make no character at the end are padding. */
export function decodeHuffman(bytes: Buffer): string {
  let text = '';
  let code = 1;
  for (const byte of bytes) {
    for (let bit = 7; bit >= 0; bit--) {
      code = code * 2 + ((byte >> bit) & 1);
      const character = CHARACTERS.get(code);
      if (character === undefined) continue;
      text += character;
      code = 1;
    }
  }
  return text;
}

/** How many whole bytes the code of `text` fills. */
export function huffmanSize(text: string): number {
  return Buffer.from(text, 'latin1').reduce((bits, byte) => bits + (LENGTHS[byte] ?? 0), 0) >> 3;
}
