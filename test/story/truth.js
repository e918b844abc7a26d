// Holds a report and a page against the events of their recording, with no help from the story or the decoders.
// It is for workloads in which each request names a job, as `job-3`, that each client does once until it succeeds.

const fs = require('node:fs');
const path = require('node:path');
const { unpack } = require('../../dist/report/viewer/browser/entries');

const jobIn = (text) => /job-\d+/.exec(text)?.[0];
const numberIn = (text) => Number(text.replaceAll(',', ''));
const timesIn = (words) => ({ never: 0, once: 1, twice: 2 })[words] ?? parseInt(words);
const bytesOf = ({ payload }) =>
  typeof payload === 'string' || ArrayBuffer.isView(payload) ? Buffer.from(payload).toString() : '';

exports.pageDataIn = (folder) => {
  const parts = fs
    .readFileSync(path.join(folder, 'trace.html'), 'utf8')
    .matchAll(/id="(\w+)-data">([^]*?)<\/script>/g);
  return Object.fromEntries([...parts].map(([, name, json]) => [name, JSON.parse(json)]));
};

/** The deliveries that brought the server a request: each segment once, on a connection of its present boot. */
function arrivalsIn(events) {
  const [open, seen] = [new Set(), new Set()];
  return events.filter((event) => {
    const { kind, node, type, header } = event;
    if (node !== 'server') return false;
    if (kind === 'crash') open.clear();
    if (kind !== 'deliver') return false;
    if (type === 'tcp:connect') open.add(header.end);
    const segment = `${header.end} ${header.seq}`;
    return open.has(header.end) && jobIn(bytesOf(event)) && !seen.has(segment) && seen.add(segment);
  });
}

function* liesOfPage(page, events) {
  const { entries, calls } = unpack(page);
  for (const [index, { time, cause }] of entries.entries()) {
    if (time < entries[index - 1]?.time) yield `order: row ${index} goes back in time`;
    if (cause?.index >= index) yield `order: row ${index} comes before its cause`;
  }
  const [lastTry, taken] = [new Map(), new Set()];
  for (const { data, row, repeats } of calls) {
    const [from, job] = [page.run.nodes[data.from], jobIn(data.request)];
    const title = `${from}'s ${data.request} at ${row.time}`;
    if (data.endSeq !== undefined && events[data.endSeq].time !== data.end) yield `time: the end of ${title}`;
    if (!job) continue;
    const sends = events.filter(
      (event) => event.kind === 'send' && event.from === from && event.time === row.time,
    );
    // One that waited for its connection began with that. No send begins two.
    const first = sends.find(
      (send) => !taken.has(send) && (jobIn(bytesOf(send)) === job || send.type === 'tcp:connect'),
    );
    if (first) taken.add(first);
    else yield `time: ${title}`;
    if (repeats?.data !== lastTry.get(from + job)) yield `retry: ${title}`;
    lastTry.set(from + job, data);
  }
  const drawn = calls.filter(({ data }) => jobIn(data.request) && data.arrivalSeq !== undefined);
  if (drawn.length !== arrivalsIn(events).length) yield `count: the page has ${drawn.length} arrivals`;
}

function* liesOfStory(report, page) {
  const [, shown, total, text] = /^What happened(?: \((\d+) of (\d+) exchanges\))?:\n((?: .*\n)+)/m.exec(
    report,
  );
  let [last, told, omitted] = [0, 0, 0];
  for (const line of text.trimEnd().split('\n')) {
    omitted += Number(/^ +… (\d+) more$/.exec(line)?.[1] ?? 0);
    const [, at, from] = /^ *([\d,]+) ms +(?:(\S+) → )?/.exec(line) ?? [];
    if (at === undefined) continue;
    if (numberIn(at) < last) yield `order: ${line}`;
    last = numberIn(at);
    if (!from) continue;
    told += timesIn(/, (twice|\d+ times)/.exec(line)?.[1] ?? 'once');
    const isIt = (call) =>
      Math.round(call.start) === last &&
      page.run.nodes[call.from] === from &&
      (!jobIn(line) || jobIn(call.request) === jobIn(line));
    if (!page.calls.some(isIt)) yield `time: ${line}`;
  }
  const jobs = page.calls.filter(({ request }) => jobIn(request)).length;
  if (told + omitted < jobs || told + omitted > page.calls.length)
    yield `count: ${told + omitted} exchanges, with ${jobs} tries of jobs`;
  if (told !== Number(shown ?? told) || told + omitted !== Number(total ?? told))
    yield `count: ${told} lines, and gaps of ${omitted}`;
}

function* liesOfContrast(report, page, events, calm) {
  for (const [line, text, here = 'never', without] of report.matchAll(
    /^ +(.*) (?:never arrived|arrived (.*)) here, (.*) without faults$/gm,
  )) {
    const count = (run) =>
      arrivalsIn(run).filter((event) => !jobIn(text) || jobIn(bytesOf(event)) === jobIn(text)).length;
    // Polls name no job.
    const isTrue = /poll/.test(text) || (count(events) === timesIn(here) && count(calm) === timesIn(without));
    if (!isTrue) yield `count: ${line}`;
  }
  const [line, at] = /^ *([\d,]+) ms {2}first difference.*/m.exec(report) ?? [];
  const failed = page.calls.filter(({ request, status }) => jobIn(request) && status !== 'ok');
  const firstFault = events.find(({ kind }) => ['crash', 'drop', 'delay'].includes(kind))?.time ?? Infinity;
  if (line ? numberIn(at) < Math.floor(firstFault) : failed.length > 0)
    yield `difference: ${line}, with a fault at ${firstFault}`;
  if (line && failed.some(({ end }) => Math.ceil(end) < numberIn(at)))
    yield `difference: a request failed before ${line}`;
  if (line && !page.run.contrast.includes(line.trim())) yield 'difference: the page has another';
}

/** `calm` has the events of the same seed without faults. */
exports.liesIn = ({ report, page, events, calm }) => [
  ...liesOfPage(page, events),
  ...liesOfStory(report, page),
  ...liesOfContrast(report, page, events, calm),
];
