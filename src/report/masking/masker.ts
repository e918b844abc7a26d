// Masks credentials in whatever is saved or printed of a run. Each byte becomes a "*", so that
// lengths, and the protocols that state them, stay right. The run itself and its digest are untouched.

import { isDeepStrictEqual, stripVTControlCharacters } from 'node:util';
import type { Span } from '../../protocols/protocol';
import type { RecordedEvent } from '../recording/types';
import { findCredentials, findInEncoded, findInValue, isCredentialHeader } from './find';
import { Secrets } from './secrets';
import { Streams } from './streams';
import { MaskedCopy } from './values';

/** The fields of an event, besides its payload, that can hold the user's text. */
const TEXT_FIELDS = ['type', 'detail', 'file', 'newFile', 'words', 'reason'] as const;

/** Masks what shows itself to be a credential, and that and the environment's secrets wherever they stand. */
export class Masker {
  /** Whether any call has masked something. */
  hasMasked = false;
  readonly #secrets = new Secrets();
  readonly #streams: Streams;
  readonly #areEventsClean: boolean = false;
  #isLearning = true;

  /** Learns the secrets of `variables`, and the credentials in a run's events and its `others`, such as its input. */
  constructor(
    events: readonly RecordedEvent[],
    others: readonly unknown[],
    variables: readonly (readonly [name: string, value: string])[],
  ) {
    for (const [name, value] of variables) this.#secrets.learnVariable(name, value);
    const known = this.#secrets.size;
    this.#streams = new Streams(events);
    this.#streams.mask(this.#maskBytes);
    for (const event of events) this.event(event);
    const showsCredentials = this.hasMasked;
    for (const other of others)
      this.value(typeof other === 'string' ? stripVTControlCharacters(other) : other);
    this.#isLearning = this.hasMasked = false;
    this.#areEventsClean = !showsCredentials && this.#secrets.size === known;
    if (this.#secrets.size > known) this.#streams.mask(this.#maskBytes);
  }

  /** A masked copy of text or data, or the value itself if it holds no credential. */
  value<T>(value: T): T {
    if (value === undefined) return value;
    const copy = new MaskedCopy(this.#maskBytes);
    const masked = copy.of(value) as T;
    this.hasMasked ||= copy.isChanged;
    return copy.isChanged ? masked : value;
  }

  /** As `value`, for text that is written for a terminal. Colours may cut a credential, so such text loses them. */
  text(text: string): string {
    const plain = stripVTControlCharacters(text);
    const masked = this.value(plain);
    return masked === plain ? text : masked;
  }

  /** As `value`, for one of the events that it has learnt from. */
  event(event: RecordedEvent): RecordedEvent {
    if (this.#areEventsClean) return event;
    const payload = this.#streams.payloadOf(event) ?? this.value(event.payload);
    const changes: Record<string, unknown> = Object.is(payload, event.payload) ? {} : { payload };
    for (const key of TEXT_FIELDS) {
      const given = (event as Partial<Record<typeof key, unknown>>)[key];
      const masked = typeof given === 'string' && key !== 'type' ? this.text(given) : this.value(given);
      if (masked !== given) changes[key] = masked;
    }
    if (Object.keys(changes).length === 0) return event;
    this.hasMasked = true;
    return { ...event, ...changes, isMasked: true };
  }

  readonly #maskBytes = (bytes: string, name?: string): string => {
    const spans = name === undefined ? findCredentials(bytes) : [...findInValue(name, bytes)];
    if (this.#isLearning) for (const span of spans) this.#secrets.learn(bytes, span);
    const findAny = (text: string, header = ''): Span[] => [
      ...(isCredentialHeader(header) ? findInValue(header, text) : findCredentials(text)),
      ...this.#secrets.findIn(text),
    ];
    for (const found of [this.#secrets.findIn(bytes), findInEncoded(bytes, findAny)])
      for (const span of found) spans.push(span);
    if (spans.length === 0) return bytes;
    const masked = Buffer.from(bytes, 'latin1');
    for (const [start, end] of spans) masked.fill('*', start, end);
    return masked.toString('latin1');
  };
}

/** Whether two values are the same but for their asterisks, and what stands in place of those. */
export function isMaskedFormOf(masked: unknown, original: unknown): boolean {
  const texts: string[] = [];
  const shape = new MaskedCopy((bytes) => (texts.push(bytes), '')).of(masked);
  let fits = true;
  let next = 0;
  const other = new MaskedCopy((bytes) => {
    // Without the number of a repeated key.
    const text = texts[next++]?.replace(/(?<=\*)#\d+$/, '');
    fits &&= text?.length === bytes.length;
    for (let i = 0; fits && i < bytes.length; i++) fits = text?.[i] === '*' || text?.[i] === bytes[i];
    return '';
  }).of(original);
  return fits && isDeepStrictEqual(shape, other);
}
