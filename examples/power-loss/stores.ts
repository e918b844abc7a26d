import type { Node } from 'jest-faultline';
import fs from 'node:fs';
import type { Store } from './keeps-promises';

const FILE = '/data/state.json';

const load = () => (fs.existsSync(FILE) ? JSON.parse(fs.readFileSync(FILE, 'utf8')).version : 0);

function sync(path: string) {
  const fd = fs.openSync(path, 'r');
  fs.fsyncSync(fd);
  fs.closeSync(fd);
}

/** The classic sequence, with the option to leave out one of its syncs. */
export const byHand = (skips?: 'file' | 'folder') => (): Store => ({
  load,
  save(version) {
    fs.writeFileSync(`${FILE}.tmp`, JSON.stringify({ version }));
    if (skips !== 'file') sync(`${FILE}.tmp`);
    fs.renameSync(`${FILE}.tmp`, FILE);
    if (skips !== 'folder') sync('/data');
  },
});

export const writeFileAtomic =
  ({ fsync = true, thenSyncsFolder = false } = {}) =>
  (node: Node): Store => {
    const write = node.require<(...args: unknown[]) => Promise<void>>('write-file-atomic');
    return {
      load,
      async save(version) {
        await write(FILE, JSON.stringify({ version }), { fsync });
        if (thenSyncsFolder) sync('/data');
      },
    };
  };

export const nedb = (node: Node): Store => {
  const Datastore = node.require<typeof import('@seald-io/nedb').default>('@seald-io/nedb');
  const db = new Datastore({ filename: '/data/versions.db' });
  return {
    async load() {
      await db.loadDatabaseAsync();
      return db.countAsync({});
    },
    save: (version) => db.insertAsync({ version }),
  };
};
