import type { Recipe } from '../guest/recipe';
import type { StoreNode } from '../guest/store-node';
import { NAME, PORT } from './installation';

/** What a base backup leaves out, of all that a start doesn't clear by itself. */
const LEFT_OUT = /^(postmaster\.pid$|pg_replslot\/|pg_stat\/)/;
/** Not the command line, so that ALTER SYSTEM can point the standby at another primary. */
const SETTINGS_FILE = 'postgresql.auto.conf';

/** A standby starts on the primary's files as they are now. No process runs meanwhile, so they are a sound backup. */
export function asStandby(recipe: Recipe, name: string, primary: StoreNode): Recipe {
  // Timers that nobody watched may still have to write.
  primary.useFromOutside(() => primary.server.tick());
  const files = new Map([...primary.server.snapshot()].filter(([file]) => !LEFT_OUT.test(file)));
  const line = `primary_conninfo = 'host=${primary.node.name} port=${PORT} user=${NAME} application_name=${name}'\n`;
  files.set(SETTINGS_FILE, Buffer.concat([files.get(SETTINGS_FILE) ?? Buffer.alloc(0), Buffer.from(line)]));
  files.set('standby.signal', Buffer.alloc(0));
  return { ...recipe, files, setupTime: primary.recipe.setupTime, dials: true };
}
