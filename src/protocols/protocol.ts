import type { Decoder } from './decoder';
import type { Labels } from './labels';

/** The offsets of a credential's start and end. Bytes are searched as Latin-1 text, so offsets count bytes. */
export type Span = readonly [start: number, end: number];

/** Finds credentials in any text, in linear time. A pattern has the flags `d` and `g`, and finds its first group. */
export type Finder = RegExp | ((text: string) => Iterable<Span>);

/** All that is known of one protocol. Where a part is left out, its bytes are treated as any others. */
export interface Protocol {
  /** A store says by this what it speaks, and recordings keep it. */
  readonly name: string;
  /** Whether these are the first bytes of either end. A store's protocol has none, so that stand-ins stay unnamed. */
  readonly begins?: (bytes: Buffer) => boolean;
  /** Names what one end of a connection sends, so that faults can aim at it. */
  readonly labels?: (isServer: boolean) => Labels;
  /** Matches those of its names that no node's own message would have. */
  readonly ownNames?: RegExp;
  /** Matches the names of what a client library says on each new connection, before the user's first command. */
  readonly greeting?: RegExp;
  /** Reads a whole connection, for the story. */
  readonly decode?: Decoder;
  readonly secrets?: readonly Finder[];
  /** The credentials in what it compresses. `find` gives those of a plain text, or of a header's value. */
  readonly encodedSecrets?: (text: string, find: (text: string, header?: string) => Span[]) => Iterable<Span>;
  /** Masks one direction of a connection whose text it scrambles. Gives nothing for any other stream. */
  readonly maskStream?: (stream: string, mask: (plain: string) => string) => string | undefined;
  /** Matches a stream that it compresses or scrambles. Past a gap in one, nothing tells what is secret. */
  readonly hidesText?: RegExp;
}
