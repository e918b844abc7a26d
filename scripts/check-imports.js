'use strict';

// Checks that imports between the folders of `src/` point one way, and that a circle of imports is small and stays
// in one folder. Imports of types and lazy `require`s count.

const fs = require('node:fs');
const path = require('node:path').posix;
const { preProcessFile } = require('typescript');

/** Each folder may import only those before it. The files of `src/` itself come last. */
const LAYERS = [
  'support',
  'protocols',
  'sim',
  'node',
  'stores',
  'checks',
  'report',
  'search',
  'kits',
  'jest',
];
/** Enough for a class and its parts, which know each other's types. */
const LARGEST_CIRCLE = 5;

/** The files that each file imports, by their paths from `root`. */
function importsIn(root) {
  const names = fs.readdirSync(root, { recursive: true }).map((name) => name.replaceAll('\\', '/'));
  const files = new Set(names.filter((name) => name.endsWith('.ts')).sort());
  const importsOf = (file) =>
    preProcessFile(fs.readFileSync(`${root}/${file}`, 'utf8'), true, true)
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => path.join(path.dirname(file), fileName))
      .flatMap((base) => [`${base}.ts`, path.join(base, 'index.ts')].find((each) => files.has(each)) ?? []);
  return new Map([...files].map((file) => [file, importsOf(file)]));
}

function circlesIn(imports) {
  const reach = new Map();
  for (const [file, direct] of imports) {
    const reached = new Set(direct);
    for (const each of reached) for (const next of imports.get(each)) reached.add(next);
    reach.set(file, reached);
  }
  return [...reach].flatMap(([file, reached]) => {
    const circle = [...reached].filter((other) => reach.get(other).has(file)).sort();
    return circle[0] === file ? [circle] : [];
  });
}

function problemsIn(root) {
  const imports = importsIn(root);
  const layerOf = (file) => (file.includes('/') ? LAYERS.indexOf(file.split('/')[0]) : LAYERS.length);
  const problems = [];
  for (const [file, targets] of imports) {
    if (layerOf(file) === -1) problems.push(`${file} is in none of the folders ${LAYERS.join(', ')}.`);
    for (const target of new Set(targets))
      if (layerOf(target) > layerOf(file)) problems.push(`${file} imports ${target}, which is above it.`);
  }
  for (const circle of circlesIn(imports)) {
    if (circle.length > LARGEST_CIRCLE || new Set(circle.map(path.dirname)).size > 1)
      problems.push(`These files import each other in a circle: ${circle.join(', ')}.`);
  }
  return problems;
}

const problems = problemsIn(process.argv[2] ?? `${__dirname}/../src`);
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
