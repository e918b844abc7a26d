import { type Setup, SETUP_HOST } from '../guest/setup';
import { type Addresses, STORE_IP } from '../guest/setup-programs';
import { TestSessions } from '../guest/test-sessions';
import { queryDialogue } from './client';
import { DATABASE, PORT, USER } from './installation';
import { runScript } from './script';

export const urlOf = (host: string, database = DATABASE): string =>
  `mysql://${USER}@${host}:${PORT}/${encodeURIComponent(database)}`;

const ADDRESSES: Addresses = {
  setupHost: SETUP_HOST,
  port: PORT,
  schemes: /mysql2?|mariadb/,
  names: /MYSQL|MARIADB/,
  parts: { host: STORE_IP, user: USER, database: DATABASE, password: '' },
  added: { MYSQL_HOST: STORE_IP, MYSQL_TCP_PORT: String(PORT), DATABASE_URL: urlOf(STORE_IP) },
  removed: ['MYSQL_UNIX_PORT'],
  url(scheme, own, parameters) {
    const start = own ?? urlOf(STORE_IP).replace('mysql', scheme);
    return parameters.length > 0 ? `${start}?${new URLSearchParams(parameters).toString()}` : start;
  },
};

/** `given` is SQL text, or a function that connects to the URL and prepares the database. */
export function setupOf(given: string | ((url: string) => unknown)): Setup {
  return {
    given,
    host: SETUP_HOST,
    async perform(store) {
      if (typeof given !== 'string') return void (await given(urlOf(SETUP_HOST)));
      const sessions = new TestSessions(store);
      await runScript(given, (sql, values) => sessions.ask('query', queryDialogue(DATABASE, sql, values)));
    },
    addresses: () => ADDRESSES,
    explain: (error) => ({ line: (error as { scriptLine?: number }).scriptLine }),
  };
}
