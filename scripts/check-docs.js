'use strict';

// Type-checks each TypeScript and JavaScript sample of the manual, on its own and under strict, parses
// each JSON sample, and follows each relative link. A long sample must instead be an excerpt of an example,
// whose tests then vouch for it. Its fence names the file: ```ts examples/raft/cluster.ts

const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const ROOT = path.join(__dirname, '..');
const FENCE = /^```(\w*)(?: (\S+))?\n([^]*?)^```/gm;
const MOST_LINES_WITHOUT_EXAMPLE = 15;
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

const pages = ['.', 'docs', 'bench', 'examples', 'test/conformance']
  .flatMap((folder) =>
    fs
      .readdirSync(path.join(ROOT, folder), { recursive: folder !== '.' })
      .map((name) => path.join(folder, name)),
  )
  .filter((name) => name.endsWith('.md'))
  .map((name) => ({ name, text: fs.readFileSync(path.join(ROOT, name), 'utf8') }));

const lineAt = (text, index) => text.slice(0, index).split('\n').length;

const samples = pages.flatMap(({ name, text }) =>
  [...text.matchAll(FENCE)].map(({ 1: language, 2: example, 3: code, index }) => {
    const line = lineAt(text, index);
    const file = path.join(ROOT, `${name}.${line}.${language}`);
    return { page: name, line, language, example, code, file };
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

function excerptErrors({ page, line, example, code }) {
  const problem = (text) => [`${page}:${line}: ${text}`];
  if (!example) {
    return code.trimEnd().split('\n').length > MOST_LINES_WITHOUT_EXAMPLE
      ? problem(`a sample of over ${MOST_LINES_WITHOUT_EXAMPLE} lines must name the example that it is from`)
      : [];
  }
  const file = path.join(ROOT, example);
  if (!example.startsWith('examples/') || !fs.existsSync(file)) return problem(`${example} is no example`);
  const unindented = (text) => `\n${text.replace(/^ +/gm, '')}`;
  return unindented(fs.readFileSync(file, 'utf8')).includes(unindented(code))
    ? []
    : problem(`this sample is not the text of ${example}`);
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
  ...typeErrors(programs.filter(({ example }) => !example)),
  ...programs.flatMap(excerptErrors),
  ...samples.filter(({ language }) => language === 'json').flatMap(jsonErrors),
  ...pages.flatMap(brokenLinks),
];
console.log(
  [...problems, `${pages.length} pages, ${programs.length} samples, ${problems.length} problems`].join('\n'),
);
process.exitCode = problems.length > 0 ? 1 : 0;
