import { Timestamp } from 'bson';
import type { Setup } from '../guest/setup';
import { type Addresses, STORE_IP } from '../guest/setup-programs';
import { TestSessions } from '../guest/test-sessions';
import { DATABASE, PORT, REPLICA_SET } from './installation';
import { commandDialogue } from './protocol';

/** In seconds. */
const LONGEST_PROGRAMS = 600;

export const urlOf = (host: string): string => `mongodb://${host}:${PORT}/${DATABASE}`;

/** Otherwise a driver would go on to the address that the replica set gives it. */
const urlForPrograms: Addresses['url'] = (_, own, parameters) =>
  `${own ?? urlOf(STORE_IP)}?${new URLSearchParams([['directConnection', 'true'], ...parameters]).toString()}`;

function addressesOf(setupHost: string): Addresses {
  const url = urlForPrograms('mongodb', undefined, []);
  return {
    setupHost,
    port: PORT,
    schemes: /mongodb/,
    names: /MONGO(?:DB)?/,
    parts: { host: STORE_IP, user: '', database: DATABASE, password: '' },
    added: { DATABASE_URL: url, MONGODB_URI: url },
    removed: [],
    url: urlForPrograms,
  };
}

/** A replica set keeps its members' names, so `host` is the one that runs will use. */
export function setupOf(given: ((url: string) => unknown) | undefined, host: string): Setup {
  let hasRunProgram = false;
  return {
    given,
    host,
    async perform(store) {
      const sessions = new TestSessions(store);
      const ask = (command: object) => sessions.ask('command', commandDialogue({ ...command, $db: 'admin' }));
      await ask({ replSetInitiate: { _id: REPLICA_SET, members: [{ _id: 0, host: `${host}:${PORT}` }] } });
      while (!((await ask({ hello: 1 })) as { isWritablePrimary: boolean }).isWritablePrimary) {
        await new Promise((resolve) => setTimeout(resolve, 10));
      }
      const clusterTime = new Timestamp({ t: Math.floor(Date.now() / 1_000) + LONGEST_PROGRAMS, i: 1 });
      await given?.(urlOf(host));
      // Each reply holds the time of the last write, and that must not tell how long a program took.
      if (hasRunProgram) await ask({ appendOplogNote: 1, data: {}, $clusterTime: { clusterTime } });
    },
    addresses: () => ((hasRunProgram = true), addressesOf(host)),
    needsTime: true,
  };
}
