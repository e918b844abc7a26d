// Node draws an object URL's id where no patch reaches, so code gets a seeded URL that stands for Node's.

import buffer from 'node:buffer';
import crypto from 'node:crypto';
import type { Patches, Virtual } from '../patches';
import { bootState } from '../state';

const withNodesUrl: Virtual = (scope, args, real) => {
  const own = bootState(scope).objectUrls?.get(String(args[0]));
  return own === undefined ? real(...args) : real(own, ...args.slice(1));
};

export function installObjectUrls(patches: Patches, global: typeof globalThis): void {
  patches.forward(global.URL, 'createObjectURL', (scope, args, real) => {
    const own = real(...args) as string;
    const url = `blob:nodedata:${crypto.randomUUID()}`;
    (bootState(scope).objectUrls ??= new Map()).set(url, own);
    return url;
  });
  patches.forward(global.URL, 'revokeObjectURL', withNodesUrl);
  patches.forward(buffer, 'resolveObjectURL', withNodesUrl);
  patches.forwardIfPresent(global, 'fetch', withNodesUrl);
}
