// Finds MongoDB, and says how it is run.

import os from 'node:os';
import { compiledHelpers } from '../guest/compile';
import type { Settings } from '../guest/options';
import { findInstallation, type Product } from '../guest/programs';
import type { Recipe } from '../guest/recipe';

export const PORT = 27017;
export const DATABASE = 'test';
export const REPLICA_SET = 'rs0';

const MONGODB: Product = {
  title: 'MongoDB',
  programs: ['mongod'],
  usualFolders: () => ['/usr/local/bin', '/usr/bin'],
  version: /^db version v(\d+)\./,
  majorVersions: [7, 8],
  howToInstall: "mongodb-org-server from mongodb.com, or conda-forge's mongodb",
};

const FLAGS = [
  '--dbpath=.',
  '--bind_ip=0.0.0.0',
  `--port=${PORT}`,
  '--nounixsocket',
  // Transactions need a replica set.
  `--replSet=${REPLICA_SET}`,
  '--oplogSize=10',
  '--wiredTigerCacheSizeGB=0.25',
  // Each run gets a copy of the files, and the journal's would be 100 MB.
  '--wiredTigerEngineConfigString=log=(file_max=1MB,prealloc=false)',
];

/** It would sample the real machine. */
const FIXED: Settings = { diagnosticDataCollectionEnabled: false };

export function isReserved(setting: string): boolean {
  return /^diagnosticdata|(path|file|directory|host)$/.test(setting);
}

/** How to run MongoDB as the node `host`, which is the address that a replica set gives its clients. */
export function mongodbRecipe(bin: string | undefined, settings: Settings, host: string): Recipe {
  const { program } = findInstallation(MONGODB, bin);
  compiledHelpers();
  const parameters = Object.entries({ ...settings, ...FIXED }).flatMap(([name, value]) => [
    '--setParameter',
    `${name}=${value}`,
  ]);
  return {
    title: MONGODB.title,
    protocol: 'mongodb',
    port: PORT,
    command: [`HOSTNAME=${host}`, program, ...FLAGS, ...parameters],
    files: new Map(),
    stopSignal: os.constants.signals.SIGTERM,
    forksPerSession: false,
    needsSeedToStart: false,
    headStart: 900,
    readyLine: 'Waiting for connections',
    clashLine: 'duplicate key error collection: local.startup_log',
  };
}
