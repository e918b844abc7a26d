import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { checkName, refuse } from '../../support/validate';

/** A server's own settings, by the names that its manual gives them. */
export type Settings = Readonly<Record<string, string | number | boolean>>;

const MOST_SETTINGS = 200;

/** Checks the options that all stores have. Returns the settings, with their names in lower case. */
export function checkStoreOptions(
  { bin, settings = {} }: { bin?: string; settings?: Settings },
  isReserved: (name: string, value: unknown) => boolean,
): Settings {
  if (bin !== undefined) checkName('bin', bin);
  if (typeof settings !== 'object' || settings === null || Array.isArray(settings)) {
    refuse('settings', 'an object of names and values', settings);
  }
  const entries = Object.entries(settings);
  if (entries.length > MOST_SETTINGS)
    refuse('The number of settings', `at most ${MOST_SETTINGS}`, entries.length);
  for (const [name, value] of entries) {
    if (!/^[a-z][\w.-]*$/i.test(name)) refuse("A setting's name", 'letters, digits, _, - and .', name);
    if (!['string', 'number', 'boolean'].includes(typeof value) || /^--|[\0\r\n]/.test(String(value))) {
      refuse(
        `The setting ${name}`,
        "a number, true, false or one line of text that doesn't start with --",
        value,
      );
    }
    if (isReserved(name.toLowerCase(), value)) {
      throw new UsageError(
        `The setting ${show(name)} can't be changed: the server must keep to its own files and its private ` +
          'socket, and run only in its turns. Leave it out.',
      );
    }
  }
  return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value]));
}
