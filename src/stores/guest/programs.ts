// Finds the user's own server.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { show } from '../../support/text';
import { lastLinesOf, StoreError } from './errors';

const TIME_LIMIT = 20_000;

/** How to find and recognise one kind of server. */
export interface Product {
  readonly title: string;
  readonly programs: readonly string[];
  /** Where to look after the PATH. */
  readonly usualFolders: () => string[];
  /** Finds the version in the output of `--version`. */
  readonly version: RegExp;
  readonly majorVersions: readonly [oldest: number, newest: number];
  readonly howToInstall: string;
  /** Another product whose program has the same name. */
  readonly lookalike?: { readonly version: RegExp; readonly problem: string };
}

export interface Installation {
  readonly program: string;
  readonly major: number;
  /** All that `--version` prints. */
  readonly version: string;
}

const installations = new Map<string, Installation>();

export function pathFolders(): string[] {
  return (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

export function findProgram(names: readonly string[], folders: readonly string[]): string | undefined {
  return folders.flatMap((folder) => names.map((name) => path.resolve(folder, name))).find(isProgram);
}

function locate({ title, programs, usualFolders, howToInstall }: Product, bin: string | undefined): string {
  const names = programs.join(' or ');
  if (bin === undefined) {
    const found = findProgram(programs, [...pathFolders(), ...usualFolders()]);
    if (found) return found;
    throw new StoreError(
      `${title} isn't installed: there is no ${names} on the PATH or in the usual folders. ` +
        `Install it (${howToInstall}), or give its folder as the option bin.`,
    );
  }
  const found = isProgram(bin)
    ? path.resolve(bin)
    : findProgram(programs, bin.includes(path.sep) ? [bin, path.join(bin, 'bin')] : [bin]);
  if (found) return found;
  throw new StoreError(
    `The option bin is ${show(bin, 500)}, which is neither ${title}'s program nor a folder with ${names} in it. ` +
      `Correct it, or install ${title} (${howToInstall}) and leave it out.`,
  );
}

function identify(product: Product, program: string): Installation {
  const { title, majorVersions, howToInstall, lookalike } = product;
  const { error, stdout, stderr } = spawnSync(program, ['--version'], {
    encoding: 'utf8',
    timeout: TIME_LIMIT,
  });
  const major = Number(product.version.exec(stdout)?.[1]);
  const [oldest, newest] = majorVersions;
  if (major >= oldest && major <= newest) return { program, major, version: stdout };
  const problem = major
    ? `is version ${major}, and only ${title} ${oldest} to ${newest} is supported.`
    : lookalike?.version.test(stdout)
      ? lookalike.problem
      : `doesn't seem to be ${title}. Asked for its version, it said:${lastLinesOf(error?.message ?? stdout + stderr)}`;
  throw new StoreError(
    `${program} ${problem}\nInstall a supported version (${howToInstall}), and give its folder as the option bin.`,
  );
}

export function findInstallation(product: Product, bin: string | undefined): Installation {
  if (process.platform !== 'linux') {
    throw new StoreError(
      `${product.title} can run in a simulation only on Linux, and this is ${process.platform}. ` +
        'Run these tests in a Linux container, or under WSL 2 on Windows.',
    );
  }
  const key = JSON.stringify([product.title, bin ?? [process.env.PATH]]);
  const installation = installations.get(key) ?? identify(product, locate(product, bin));
  installations.set(key, installation);
  return installation;
}
