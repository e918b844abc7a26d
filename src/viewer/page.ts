import { formatEvents, type SimEvent } from '../kernel/events';

export interface PageFacts {
  readonly failure?: { readonly message: string };
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** The pieces of `trace.html`. */
export function* renderPage({ failure }: PageFacts, events: Iterable<SimEvent>): Generator<string> {
  yield `<!doctype html><meta charset="utf-8"><title>Trace</title><pre>${escapeHtml(failure?.message ?? '')}\n`;
  for (const line of formatEvents([...events])) yield `${escapeHtml(line)}\n`;
}
