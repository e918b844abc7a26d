'use strict';

// npm run museum -- [part of a bug's name] [--seeds=10] [--runs=2000]

const { readArguments, runJobs, runScript } = require('./jobs');

const HEADINGS = ['Bug', 'Found', 'Runs', 'Seconds', 'Faults before', 'After', 'Worst', 'Scripted', 'Goal'];

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function rowOf(searches) {
  const [{ name, scripted }] = searches;
  const finds = searches.flatMap(({ found }) => found ?? []);
  const found = `${finds.length}/${searches.length}`;
  if (finds.length === 0) return [name, found, '-', '-', '-', '-', '-', scripted, 'missed'];
  const [runs, seconds, before, after] = ['runs', 'seconds', 'before', 'after'].map((field) =>
    median(finds.map((find) => find[field])),
  );
  const worst = Math.max(...finds.map((find) => find.after));
  const isMet = finds.length >= 0.9 * searches.length && after <= Math.max(1.5 * scripted, scripted + 1);
  return [name, found, runs, seconds.toFixed(1), before, after, worst, scripted, isMet ? 'met' : 'missed'];
}

function printTable(rows) {
  const cells = [HEADINGS, ...rows].map((row) => row.map(String));
  const widths = HEADINGS.map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const pad = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  for (const row of cells) console.log(row.map(pad).join('  '));
}

runScript(async () => {
  const options = readArguments({ seeds: 10, runs: 2_000 });
  console.log(`Searching for each bug with seeds 1 to ${options.seeds}, up to ${options.runs} runs each.\n`);
  const searches = await runJobs('run.worker.ts', options);
  if (searches.length === 0) throw new Error(`No bug has "${options.filter}" in its name.`);
  const names = [...new Set(searches.map(({ name }) => name))];
  const rows = names.map((name) => rowOf(searches.filter((search) => search.name === name)));
  printTable(rows);
  const met = rows.filter((row) => row.at(-1) === 'met').length;
  console.log(`
Figures are medians over the seeds that found the bug; "Worst" is the most faults left by any of them.
The goal: 9 in 10 seeds find it, and it shrinks to 1.5 times the scripted length, or to one fault more.
Met for ${met} of ${rows.length}.`);
  return met >= 0.9 * rows.length;
});
