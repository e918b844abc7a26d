import { type Setup, SETUP_HOST } from '../guest/setup';
import { TestSessions } from '../guest/test-sessions';
import { addressesOf } from './addresses';
import { NAME, PORT } from './installation';
import { GREETING, queryExchange } from './protocol';
import { runScript } from './script';

/** A standby is sent the log from the start of a segment, and the one that initdb wrote has real dates. */
const NEW_SEGMENT = Buffer.concat([GREETING.request, queryExchange('select pg_switch_wal()').request]);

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
      store.useFromOutside(() => store.server.exchange(NEW_SEGMENT));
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
