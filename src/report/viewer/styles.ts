/** The page's style sheet. It is a module so that the compiler carries it into the package. */
export const STYLES = `
:root {
  color-scheme: light;
  --page: #ffffff; --panel: #f6f7f9; --line: #dde1e7; --text: #1b2230; --faint: #646e7e; --wire: #98a2b3;
  --accent: #1f5fdb; --bad: #cc2936; --twin: #9333c9; --pause: #b06f00; --part: #0b8a9b; --other-part: #5b4be0;
  --good: #187f48; --found: #ffd84d;
}
:root.dark {
  color-scheme: dark;
  --page: #11151c; --panel: #191f29; --line: #2c3441; --text: #e3e8f0; --faint: #939eaf; --wire: #5d697c;
  --accent: #6ea8ff; --bad: #ff7078; --twin: #d493ff; --pause: #f0b429; --part: #3cc7d9; --other-part: #8d83ff;
  --good: #52d18b; --found: #8a6d00;
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  display: flex; flex-direction: column; height: 100dvh; margin: 0;
  font: 13px/1.45 system-ui, sans-serif; color: var(--text); background: var(--page);
}
pre, kbd, #diagram, #failure, #faults, #interleavings, #contrast, .line, code { font: 12px/1.5 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
button, select, input { font: inherit; color: inherit; background: none; border: 0; padding: 0; text-align: left; }
button { cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -1px; }
#scroller:focus-visible { outline: none; }

header { display: flex; align-items: baseline; gap: 12px; padding: 8px 16px; border-bottom: 1px solid var(--line); }
h1, #about, .line { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
h1 { margin: 0; font-size: 17px; }
#about { flex: 1; margin: 0; min-width: 30%; color: var(--faint); }
#summary { flex: none; margin-bottom: 6px; }
#summary > summary, #help > summary { padding: 3px 16px; cursor: pointer; }
.summary { display: flex; gap: 12px; margin: 0 16px; }
#wide-failure { display: contents; }
#help { flex: none; background: var(--panel); }
#machines { margin-inline: 16px; }
#failure-section, #explanation { flex: 2; min-width: 0; max-height: 42vh; padding: 6px 12px; overflow: auto; border-radius: 6px; overflow-wrap: anywhere; }
#failure-section { border-left: 3px solid var(--bad); background: color-mix(in srgb, var(--bad) 7%, transparent); }
#explanation { flex: 3; display: flex; flex-wrap: wrap; align-content: start; gap: 8px 20px; background: var(--panel); }
#faults-section, #interleavings-section { flex: 2 1 280px; }
#contrast-section { flex: 5 1 420px; }
#contrast div { padding-left: 2ch; text-indent: -2ch; }
.caption { font: 600 12px/1.5 system-ui, sans-serif; color: var(--faint); }
#to-failure { color: var(--bad); }
#failure { line-height: 1.35; white-space: pre-wrap; }
#failure .table-row { white-space: pre; }
#failure .gap { height: 5px; }
#failure .expected { color: var(--good); }
#failure .received { color: var(--bad); }
:is(#faults, #interleavings) button { display: flex; gap: 12px; width: 100%; }
:is(#faults, #interleavings) time { flex: none; min-width: 8ch; text-align: right; color: var(--faint); }
#faults small { display: block; font-size: 11px; color: var(--faint); }
:is(#faults, #interleavings) button:hover, .line:hover { color: var(--accent); }
#overview { flex: none; width: calc(100% - 32px); margin: 0 16px 4px; height: 48px; cursor: pointer; touch-action: none; }
#overview text { font-size: 10px; fill: var(--faint); }
#overview .activity { stroke: var(--wire); stroke-width: 1.5; }
#overview .lifeline { stroke-width: 0.5; }
#overview .band { fill-opacity: 0.45; }
#overview .calls { fill: var(--tone, var(--wire)); fill-opacity: 0.7; }
#overview .view { fill: var(--accent); fill-opacity: 0.07; stroke: var(--accent); }

nav, footer { display: flex; flex-wrap: wrap; align-items: center; gap: 6px; padding: 6px 16px; background: var(--panel); }
nav { border-block: 1px solid var(--line); }
#kinds, #folds { display: contents; }
#folds .chip { border-style: dashed; border-color: var(--wire); }
#folds .chip::before { content: "▸ "; }
#folds .chip[aria-expanded="true"] { border-style: solid; }
#folds .chip[aria-expanded="true"]::before { content: "▾ "; }
.chip, #theme, #search, #type { padding: 2px 9px; border: 1px solid var(--line); border-radius: 6px; background: var(--page); }
#search { flex: 1; min-width: 110px; max-width: 220px; }
#type { max-width: 110px; }
#kinds .chip[aria-pressed="false"], #lanes [aria-pressed="false"] { color: var(--faint); background: none; text-decoration: line-through; }
#causes-only[aria-pressed="true"] { color: var(--page); background: var(--accent); border-color: var(--accent); }
output { color: var(--faint); }
#count { margin-left: auto; }
footer { gap: 14px; font-size: 12px; color: var(--faint); border-top: 1px solid var(--line); }
kbd { padding: 0 4px; font-size: 11px; border: 1px solid var(--line); border-radius: 3px; background: var(--page); }
.legend { display: flex; flex-wrap: wrap; gap: 0 12px; margin-left: auto; }
.key::before { content: ""; display: inline-block; width: 10px; height: 10px; margin-right: 4px; vertical-align: -1px; border-radius: 2px; background: var(--tone); }
.key.interleaved::before { opacity: 0.2; }
.key.down::before, .key.paused::before, .key.parted::before { opacity: 0.4; }

main { flex: 1; display: flex; min-height: 0; }
#run, #side { display: flex; flex-direction: column; min-width: 0; }
#run { flex: 1; }
#side { width: clamp(280px, 28%, 560px); border-left: 1px solid var(--line); }
#side #failure-section { margin: 10px 12px 0; max-height: 50vh; }
#scroller { flex: 1; min-height: 0; overflow: auto; }
#window { position: sticky; top: 0; overflow: hidden; }
#window::after { content: ""; position: absolute; inset: 33px 0 0 auto; width: 16px; pointer-events: none; background: linear-gradient(90deg, transparent, var(--page)); }
#lanes { position: relative; border-bottom: 1px solid var(--line); }
#lanes button { position: absolute; height: 22px; padding: 0 4px; font-weight: 600; white-space: pre; text-align: center; border-radius: 5px; background: var(--panel); }
#lanes.staggered button { border-left: 2px solid var(--wire); border-radius: 0 5px 5px 0; }
#diagram { display: block; width: 100%; cursor: pointer; }
#diagram text { dominant-baseline: central; white-space: pre; fill: var(--text); }
#diagram .time { text-anchor: end; fill: var(--faint); }
#diagram .faint { fill: var(--faint); }
#diagram .kind { fill: var(--tone, var(--faint)); }
#diagram .right { text-anchor: end; }
#diagram .outcome { fill: var(--faint); }
#diagram .outcome.ok { fill: var(--good); }
#diagram .lost .outcome, #diagram .paused .outcome, #diagram .harm { fill: var(--tone); }
#diagram .harm, #diagram .again, #diagram .asker { font-weight: 700; }
#diagram .again { fill: var(--twin); }
#diagram .pill { font-size: 10px; text-anchor: middle; fill: var(--tone); }
.lifeline { stroke: var(--line); stroke-width: 2; }
.band, .arrow, .lifeline, .call, .transaction { pointer-events: none; }
.span { fill: color-mix(in srgb, var(--tone, var(--wire)) 35%, var(--page)); stroke: var(--tone, var(--wire)); }
.wait, .bracket { fill: var(--tone, var(--wire)); }
.box { fill: var(--tone); fill-opacity: 0.13; stroke: var(--tone); stroke-opacity: 0.6; }
.band { fill: var(--tone); fill-opacity: 0.16; }
.row > .back { fill: transparent; }
.row:hover > .back { fill: var(--text); fill-opacity: 0.05; }
.row.cause > .back { fill: var(--accent); fill-opacity: 0.09; }
.row.harmful > .back { fill: var(--tone); fill-opacity: 0.1; }
.row.interleaved > .back { fill: var(--pause); fill-opacity: 0.16; }
.row.selected > .back { fill: var(--accent); fill-opacity: 0.22; }
.row.failure > .back { fill: var(--bad); fill-opacity: 0.16; }
.row.failure.selected > .back { fill-opacity: 0.26; }
.row > .found { fill: var(--found); fill-opacity: 0.5; }
.mark { fill: var(--tone, var(--wire)); stroke: var(--tone, var(--wire)); stroke-width: 1.5; }
.mark.hollow { fill: var(--page); }
.arrow { stroke: var(--tone, var(--wire)); fill: var(--tone, var(--wire)); stroke-width: 1.2; }
.arrow .wire { fill: none; }
.arrow.lost .wire, .arrow.duplicated .wire { stroke-dasharray: 5 3; }
.call .arrow .wire { stroke-dasharray: none; }
.call .arrow.back .wire { stroke-dasharray: 3 2; }
/* The segments' own arrows say it more exactly. */
.unfolded .call .arrow { display: none; }
.arrow.passing { opacity: 0.35; }
.arrow.unfinished { opacity: 0.6; }
.arrow.cause { stroke-width: 2.4; opacity: 1; }
.call .arrow.cause { stroke-width: 1.6; }
.cause { --tone: var(--accent); }
.lost, .down, .failure { --tone: var(--bad); }
.duplicated { --tone: var(--twin); }
.paused, .key.interleaved { --tone: var(--pause); }
.parted { --tone: var(--part); }
.parted.other { --tone: var(--other-part); }
.changed { --tone: var(--good); }

aside { flex: 1; padding: 12px 16px; overflow: auto; }
h2 { margin: 0; font-size: 14px; overflow-wrap: anywhere; color: var(--tone, var(--text)); }
h3 { margin: 14px 0 4px; font-size: 12px; color: var(--faint); overflow-wrap: anywhere; }
aside p { margin: 2px 0; color: var(--faint); }
pre { margin: 0; padding: 6px 9px; max-height: 40vh; overflow: auto; white-space: pre-wrap; overflow-wrap: anywhere; border-radius: 4px; background: var(--panel); }
code { color: var(--text); overflow-wrap: anywhere; user-select: all; }
.note { margin-top: 8px; padding: 5px 9px; overflow-wrap: anywhere; border-left: 3px solid var(--pause); border-radius: 4px; background: color-mix(in srgb, var(--pause) 12%, transparent); }
aside summary { margin-top: 10px; color: var(--faint); cursor: pointer; }
.line { display: block; width: 100%; white-space: pre; }
@media (min-width: 801px) {
  #help > summary { display: none; }
  .tabular .summary { flex-direction: column; gap: 6px; }
  .tabular #failure-section { flex: none; max-height: 28vh; }
  .tabular #explanation { flex: none; max-height: 16vh; }
}
@media (max-width: 800px) {
  main, .summary { flex-direction: column; }
  .summary { gap: 6px; }
  header { flex-wrap: wrap; gap: 0 12px; padding-block: 4px; }
  h1 { flex: 1; }
  #about { order: 1; min-width: 100%; }
  #summary { flex: 0 1 auto; min-height: 24px; max-height: 26dvh; overflow: auto; }
  #summary > summary { position: sticky; top: 0; background: var(--page); }
  #failure-section, #explanation { flex: none; max-height: none; }
  nav { flex: none; flex-wrap: nowrap; overflow-x: auto; white-space: nowrap; }
  #run { min-height: 0; }
  #scroller { flex: 1 0 150px; }
  #side { flex: none; width: auto; height: 20dvh; border-left: 0; border-top: 1px solid var(--line); }
  footer { gap: 2px 14px; }
}
`;
