import { readFileSync } from 'node:fs';
import path from 'node:path';
import { replaceFile } from '../recording/files';
import { EVENTS_FILE, META_FILE, PAGE_FILE } from '../recording/format';
import { readConsole, readEvents, readInfo } from '../recording/read';
import { UsageError } from '../../support/errors';
import { PACKAGE_ROOT } from '../../support/own-code';
import { printable } from '../../support/text';
import { refuseUnknown } from '../../support/validate';
import { renderPage } from '../viewer/page';
import { Arguments, type OptionTypes } from './arguments';
import { SHOW_HELP, SHOW_OPTIONS, show } from './show';

/** The command was right, but couldn't be carried out. */
export class CommandError extends Error {}

const EXIT_CODES = `Exit codes: 0 done; 1 a file can't be read or written; 2 the command line is wrong.`;

const HELP = `Usage: faultline <command> <folder> [options]

Looks at the recording that a failed jest-faultline test left in a folder under .faultline/.

Commands:
  show <folder>   Print the timeline
  html <folder>   Write the diagram, ${PAGE_FILE}, again

Options:
  -h, --help      Show this text, or after a command its options
  --version       Show the version`;

const HTML_HELP = `Usage: faultline html <folder> [options]

Writes a recording's diagram, one file that needs no network, and prints its path.

Options:
  --out <file>    Where to write it. Default: <folder>/${PAGE_FILE}`;

function html(args: Arguments): string[] {
  const info = readInfo(args.folder);
  const file = path.resolve(args.list('out')[0] ?? path.join(info.folder, PAGE_FILE));
  if ([META_FILE, EVENTS_FILE].includes(path.basename(file)))
    throw new UsageError('--out names a file of a recording. Choose another, such as diagram.html.');
  try {
    replaceFile(file, renderPage(info, readEvents(info), readConsole(info)));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw syscall === undefined ? error : new CommandError(`${file}: can't be written (${code}).`);
  }
  return [printable(file)];
}

const COMMANDS = new Map<string, [help: string, OptionTypes, run: (args: Arguments) => Iterable<string>]>([
  ['show', [SHOW_HELP, SHOW_OPTIONS, show]],
  ['html', [HTML_HELP, { out: 'value' }, html]],
]);

function version(): string {
  const manifest = readFileSync(path.join(PACKAGE_ROOT, 'package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

/** The lines that a command line prints. */
export function outputOf([name, ...rest]: string[]): Iterable<string> {
  if (name === undefined) throw new UsageError('Name a command, show or html. See faultline --help.');
  if (name === '--version') return [version()];
  if (['--help', '-h', 'help'].includes(name)) return [`${HELP}\n\n${EXIT_CODES}`];
  const [help, options, run] = COMMANDS.get(name) ?? refuseUnknown('command', name, [...COMMANDS.keys()]);
  const args = new Arguments(name, rest, options);
  return args.has('help') ? [`${help}\n\n${EXIT_CODES}`] : run(args);
}
