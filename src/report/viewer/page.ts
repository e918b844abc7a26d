// trace.html: the markup, with the styles, the data and the compiled modules of browser/ inside it.

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { ConsoleLine } from '../../sim/kernel/trace';
import type { StoryEvent } from '../story/types';
import { MARKUP } from './markup';
import { type PageFacts, pageDataOf } from './page-data';
import { STYLES } from './styles';

const ITEMS_PER_LINE = 100;

/** The modules of browser/ import only one another, so a few lines stand in for `require`. */
function bundle(): string {
  const folder = path.join(__dirname, 'browser');
  const modules = readdirSync(folder)
    .filter((file) => file.endsWith('.js'))
    .sort()
    .map((file) => {
      const source = readFileSync(path.join(folder, file), 'utf8');
      return `'./${path.basename(file, '.js')}'(exports, require) {\n${source}}`;
    });
  const script = `{
const modules = {\n${modules.join(',\n')}};
const loaded = {};
const load = (id) => {
  if (!loaded[id]) modules[id]((loaded[id] = {}), load);
  return loaded[id];
};
load('./main');
}`;
  // A browser does the same before it hashes the script.
  return script.replaceAll('\r\n', '\n');
}

function allowOnly(source: string): string {
  return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
}

/** With no "<" in it, no text can end the script element. */
function embed(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', '\\u003c');
}

function* embedList(id: string, items: readonly unknown[]): Generator<string> {
  yield `<script type="application/json" id="${id}">[`;
  for (let start = 0; start < items.length; start += ITEMS_PER_LINE)
    yield `${start === 0 ? '' : ','}\n${embed(items.slice(start, start + ITEMS_PER_LINE)).slice(1, -1)}`;
  yield ']</script>\n';
}

/** The pieces of `trace.html`. Users' text is only ever data, and the page may load and run nothing else. */
export function* renderPage(
  facts: PageFacts,
  events: Iterable<StoryEvent>,
  consoleLines: readonly ConsoleLine[],
): Generator<string> {
  const { run, ...lists } = pageDataOf(facts, events, consoleLines);
  const script = bundle();
  const policy = `default-src 'none'; script-src ${allowOnly(script)}; style-src ${allowOnly(STYLES)}`;
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>jest-faultline</title>
<style>${STYLES}</style>
${MARKUP}
<script type="application/json" id="run-data">${embed(run)}</script>\n`;
  for (const [name, items] of Object.entries(lists)) yield* embedList(`${name}-data`, items);
  yield `<script>${script}</script>\n</html>\n`;
}
