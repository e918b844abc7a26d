'use strict';

// npm run museum -- [group, system or part of a bug's name]… [--seeds=10] [--runs=2000] [--workers=cores]

const { readArguments, runJobs, runScript } = require('./jobs');

const HEADINGS = ['Bug', 'Found', 'Runs', 'Faults after', 'Worst', 'Scripted'];

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function rowOf(searches) {
  const [{ name, scripted }] = searches;
  const finds = searches.flatMap(({ found }) => found ?? []);
  const found = `${finds.length}/${searches.length}`;
  if (finds.length === 0) return [name, found, '-', '-', '-', scripted];
  const [runs, after] = ['runs', 'after'].map((field) => median(finds.map((find) => find[field])));
  const worst = Math.max(...finds.map((find) => find.after));
  return [name, found, runs, after, worst, scripted];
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
  const names = [...new Set(searches.map(({ name }) => name))];
  const rows = names.map((name) => rowOf(searches.filter((search) => search.name === name)));
  printTable(rows);
  console.log(`
Figures are medians over the seeds that found the bug; "Worst" is the most faults left by any of them.`);
  return searches.every(({ found }) => found);
});
