'use strict';

// Type-checks each TypeScript and JavaScript sample of the manual, on its own and under strict, parses
// each JSON sample, and follows each relative link.

const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const ROOT = path.join(__dirname, '..');
const FENCE = /^```(\w*)\n([^]*?)^```/gm;
const OPTIONS = {
  strict: true,
  noEmit: true,
  allowJs: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ['jest', 'node'],
  typeRoots: [path.join(ROOT, 'node_modules', '@types')],
};

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs.readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`),
]
  .filter((name) => name.endsWith('.md'))
  .map((name) => ({ name, text: fs.readFileSync(path.join(ROOT, name), 'utf8') }));

const lineAt = (text, index) => text.slice(0, index).split('\n').length;

const samples = pages.flatMap(({ name, text }) =>
  [...text.matchAll(FENCE)].map(({ 1: language, 2: code, index }) => {
    const line = lineAt(text, index);
    return { page: name, line, language, code, file: path.join(ROOT, `${name}.${line}.${language}`) };
  }),
);

function typeErrors(programs) {
  const byFile = new Map(programs.map((sample) => [sample.file, sample]));
  const host = ts.createCompilerHost(OPTIONS);
  host.readFile = (file) => byFile.get(file)?.code ?? ts.sys.readFile(file);
  return ts.getPreEmitDiagnostics(ts.createProgram([...byFile.keys()], OPTIONS, host)).map((diagnostic) => {
    const sample = byFile.get(diagnostic.file?.fileName);
    const place = sample
      ? `${sample.page}:${sample.line + lineAt(sample.code, diagnostic.start)}`
      : diagnostic.file?.fileName;
    return `${place}: ${ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n')}`;
  });
}

function jsonErrors({ page, line, code }) {
  try {
    JSON.parse(code);
    return [];
  } catch (error) {
    return [`${page}:${line}: ${error.message}`];
  }
}

function anchorsOf(file) {
  const headings =
    fs
      .readFileSync(file, 'utf8')
      .replace(FENCE, '')
      .match(/^#+ .*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .replace(/^#+ /, '')
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function brokenLinks({ name, text }) {
  const page = path.join(ROOT, name);
  return [...text.replace(FENCE, '').matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
    .filter(([, target, anchor]) => {
      const file = target ? path.resolve(path.dirname(page), target) : page;
      return !fs.existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
    })
    .map(([link]) => `${name}: the link ${link.slice(1)} leads nowhere`);
}

const programs = samples.filter(({ language }) => language === 'ts' || language === 'js');
const problems = [
  ...typeErrors(programs),
  ...samples.filter(({ language }) => language === 'json').flatMap(jsonErrors),
  ...pages.flatMap(brokenLinks),
];
console.log(
  [...problems, `${pages.length} pages, ${programs.length} samples, ${problems.length} problems`].join('\n'),
);
process.exitCode = problems.length > 0 ? 1 : 0;
