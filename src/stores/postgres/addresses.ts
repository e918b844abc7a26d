// The programs of a setup reach Postgres by its Unix socket.

import { type Addresses, STORE_IP } from '../guest/setup-programs';
import { NAME, PORT } from './installation';

const KEYWORDS = /^(?=.*\bhost(addr)?=)(?=.*\b(dbname|user)=)\w+=/;

/** `folder` holds the socket. No other word of a command is like `setupHost`. */
export function addressesOf(folder: string, setupHost: string): Addresses {
  const url: Addresses['url'] = (scheme, own, parameters) => {
    const start = own?.replace(STORE_IP, 'localhost') ?? `${scheme}://${NAME}@localhost:${PORT}/${NAME}`;
    return `${start}?${new URLSearchParams([['host', folder], ...parameters]).toString()}`;
  };
  return {
    setupHost,
    port: PORT,
    schemes: /postgres(?:ql)?/,
    names: /PG|POSTGRES(?:QL)?/,
    parts: { host: folder, user: NAME, database: NAME },
    added: {
      PGHOST: folder,
      PGPORT: String(PORT),
      PGUSER: NAME,
      PGDATABASE: NAME,
      DATABASE_URL: url('postgres', undefined, []),
    },
    removed: ['PGHOSTADDR', 'PGSERVICE', 'PGSSLMODE'],
    url,
    other(text, ports, isVariable) {
      if (!isVariable || !KEYWORDS.test(text) || text.includes(setupHost))
        return text.replaceAll(setupHost, folder);
      ports.add(/\bport=(\d+)/.exec(text)?.[1] ?? '');
      return `host=${folder} port=${PORT} user=${NAME} dbname=${NAME}`;
    },
  };
}
