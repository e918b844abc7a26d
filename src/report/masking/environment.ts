// The variables of the real environment and of `.env` files.

import fs from 'node:fs';
import path from 'node:path';
import realProcess from 'node:process';
import { parseEnv } from 'node:util';
import { ENV_FILE, envFilesRead } from '../../node/readings/env-files';
import { outsideSimulation } from '../../sim/kernel/scope';
import { unmocked } from '../../support/unmocked';

type Variable = [name: string, value: string | undefined];

function unlessUnreadable<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch {
    return [];
  }
}

function envFilesFrom(folder: string): string[] {
  const names = unlessUnreadable(() => fs.readdirSync(folder)).filter((name) => ENV_FILE.test(name));
  const parent = path.dirname(folder);
  return [
    ...names.map((name) => path.join(folder, name)),
    ...(parent === folder ? [] : envFilesFrom(parent)),
  ];
}

function variablesIn(file: string): Variable[] {
  // Reading a pipe could wait for ever.
  const bytes = fs.statSync(file).isFile() ? fs.readFileSync(file) : Buffer.alloc(0);
  // Line by line too, for a value that a later line replaces or that is commented out.
  const text = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
  return [text, ...text.split(/[\r\n]+[# \t]*/)].flatMap((part) => Object.entries(parseEnv(part)));
}

/** An absolute path has a first folder that exists, which Base64 that begins with a slash has not. */
function isPath(value: string): boolean {
  const root = /^(?:\.\.?|[A-Z]:|\/[^/:]+)(?=[\\/:]|$)/.exec(value)?.[0];
  return root !== undefined && fs.existsSync(root);
}

/** Files count in and above `folders`. Without paths and our own settings, which reports must be able to show. */
export function realVariables(folders: readonly string[]): [name: string, value: string][] {
  return outsideSimulation(() => {
    const files = new Set([
      ...unmocked(() => [process.cwd(), ...folders].flatMap(envFilesFrom)),
      ...envFilesRead,
    ]);
    const saved = [...files].flatMap((file) => unlessUnreadable(() => unmocked(() => variablesIn(file))));
    return [...Object.entries(realProcess.env), ...Object.entries(process.env), ...saved].filter(
      (variable): variable is [string, string] =>
        !variable[0].includes('FAULTLINE_') && variable[1] !== undefined && !isPath(variable[1]),
    );
  });
}
