import type { Snapshot } from '../guest/data-folder';
import type { Recipe } from '../guest/recipe';
import type { StoreNode } from '../guest/store-node';
import { NAME, PORT } from './installation';

/** What a base backup leaves out, of all that a start doesn't clear by itself. */
const LEFT_OUT = /^(postmaster\.pid$|pg_replslot\/|pg_stat\/)/;
/** Not the command line, so that ALTER SYSTEM can point the standby at another primary. */
const SETTINGS_FILE = 'postgresql.auto.conf';

/** By the files that the primary started on, and the standby's name. */
const lastCopies = new WeakMap<Snapshot, Map<string, Snapshot>>();

function areEqual(a: Snapshot, b: Snapshot): boolean {
  const isInB = ([name, content]: [string, Uint8Array | null]): boolean => {
    const other = b.get(name);
    return other === content || Boolean(other && content && Buffer.compare(other, content) === 0);
  };
  return a.size === b.size && [...a].every(isInB);
}

/** Most standbys start before the primary has done anything. With the very same files, runs share their start. */
function asLastTime(files: Snapshot, name: string, { recipe }: StoreNode): Snapshot {
  const copies = lastCopies.get(recipe.files) ?? new Map<string, Snapshot>();
  const last = copies.get(name);
  if (last && areEqual(last, files)) return last;
  lastCopies.set(recipe.files, copies.set(name, files));
  return files;
}

/** A standby starts on the primary's files as they are now. No process runs meanwhile, so they are a sound backup. */
export function asStandby(recipe: Recipe, name: string, primary: StoreNode): Recipe {
  // Timers that nobody watched may still have to write.
  primary.useFromOutside(() => primary.server.tick());
  const files = new Map([...primary.server.snapshot()].filter(([file]) => !LEFT_OUT.test(file)));
  const source = `host=${primary.node.name} port=${PORT} user=${NAME} application_name=${name}`;
  // An offer to encrypt would only be declined, and show in a report as nameless bytes.
  const line = `primary_conninfo = '${source} sslmode=disable gssencmode=disable'\n`;
  files.set(SETTINGS_FILE, Buffer.concat([files.get(SETTINGS_FILE) ?? Buffer.alloc(0), Buffer.from(line)]));
  files.set('standby.signal', Buffer.alloc(0));
  return {
    ...recipe,
    files: asLastTime(files, name, primary),
    setupTime: primary.recipe.setupTime,
    dials: true,
  };
}
