import { parseArgs } from 'node:util';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { refuse, refuseUnknown } from '../../support/validate';

/** A `list` may be given many times. */
export type OptionTypes = Readonly<Record<string, 'flag' | 'value' | 'list'>>;

/** What follows a command's name. Node's own strict mode would word its errors for programmers. */
export class Arguments {
  readonly #command: string;
  readonly #positionals: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(command: string, args: string[], given: OptionTypes) {
    this.#command = command;
    const types = new Map(Object.entries({ ...given, help: 'flag' }));
    const options = Object.fromEntries(
      [...types].map(([name, type]) => [name, { type: type === 'flag' ? 'boolean' : 'string' } as const]),
    );
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      if (token.kind === 'positional') this.#positionals.push(token.value);
      if (token.kind !== 'option') continue;
      const { rawName, value, inlineValue } = token;
      const name = rawName === '-h' ? 'help' : token.name;
      const known = [...types.keys()].map((each) => `--${each}`);
      const type = types.get(name) ?? refuseUnknown('option', rawName, known, `faultline ${command}`);
      if (type === 'flag' && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
      if (type !== 'flag' && (!value || (!inlineValue && value.startsWith('--'))))
        throw new UsageError(`${rawName} needs a value. See faultline ${command} --help.`);
      if (type === 'value' && this.has(name)) throw new UsageError(`${rawName} can be given only once.`);
      this.#values.set(name, [...this.list(name), value ?? '']);
    }
  }

  get folder(): string {
    const [folder, extra] = this.#positionals;
    if (!folder) throw new UsageError(`Name a recording's folder: faultline ${this.#command} <folder>`);
    if (extra === undefined) return folder;
    throw new UsageError(
      `Name one folder, and quote a path that has spaces. ${show(extra)} is one too many.`,
    );
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  list(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  /** In milliseconds. It takes times as reports print them, such as "1,250 ms" and "1.5 s". */
  time(name: string): number | undefined {
    const [text] = this.list(name);
    if (text === undefined) return undefined;
    const [, amount = '', unit] =
      /^((?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d+)?) ?(ms|s)?$/.exec(text) ??
      refuse(`--${name}`, 'a time such as 250, 250ms or 1.5s', text);
    return Number(`${amount.replaceAll(',', '')}e${unit === 's' ? 3 : 0}`);
  }

  count(name: string): number | undefined {
    const [text] = this.list(name);
    if (text === undefined) return undefined;
    return /^\d+$/.test(text) ? Number(text) : refuse(`--${name}`, 'a whole number, 0 or more', text);
  }
}
