// What `toRecover` asks of MongoDB.

import type { StoreInspector } from '../../sim/cluster/inspector';
import type { StoreNode } from '../guest/store-node';

const OPERATIONS = {
  aggregate: 1,
  pipeline: [
    { $currentOp: { allUsers: true, idleConnections: true, idleSessions: true } },
    { $match: { client: /:/ } },
  ],
  cursor: {},
  $db: 'admin',
};

/** A connection, or a transaction between two of its commands. */
interface Operation {
  readonly type: string;
  readonly client: string;
  readonly connectionId: number;
  readonly command?: object;
  readonly transaction?: { readonly startWallClockTime: string };
}

export function mongodbInspector(
  store: StoreNode,
  command: (document: object) => Promise<unknown>,
): StoreInspector {
  return {
    async sessions() {
      const { cursor } = (await command(OPERATIONS)) as { cursor: { firstBatch: Operation[] } };
      return cursor.firstBatch.map(({ type, client, connectionId, command = {}, transaction }) => {
        const [address = '', port] = client.split(':');
        return {
          id: `${type} ${connectionId}`,
          ...store.clientAt(address, Number(port)),
          statement: Object.keys(command)[0] ?? 'startTransaction',
          idleTransaction: type === 'idleSession' ? transaction?.startWallClockTime : undefined,
          // A write that conflicts tries again, and the server doesn't say with whom.
          waitsFor: [],
        };
      });
    },
  };
}
