import { type Setup, SETUP_HOST } from '../guest/setup';
import { TestSessions } from '../guest/test-sessions';
import { addressesOf } from './addresses';
import { NAME, PORT } from './installation';
import { GREETING } from './protocol';
import { runScript } from './script';

export function urlOf(host: string): string {
  return `postgres://${NAME}@${host}:${PORT}/${NAME}`;
}

/** `given` is SQL text, or a function that connects to the URL and prepares the database. */
export function setupOf(given: string | ((url: string) => unknown)): Setup {
  return {
    given,
    host: SETUP_HOST,
    // It has no standby to wait for, or to keep its log for.
    flags: ['-c', 'synchronous_standby_names=', '-c', 'wal_keep_size=0'],
    async perform(store) {
      if (typeof given !== 'string') await given(urlOf(SETUP_HOST));
      else await runScript(new TestSessions(store, GREETING), given);
    },
    addresses: (folder) => addressesOf(folder, SETUP_HOST),
    explain(error) {
      const { scriptLine: line, detail } = error as { scriptLine?: number; detail?: string };
      return { line, detail };
    },
  };
}
