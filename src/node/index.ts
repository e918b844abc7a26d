// Node's APIs as a node sees them: time, randomness, sockets, HTTP, files, the process and a boot's modules.
// `install.ts` puts them in place, and `run.ts` starts a run on them.

export {};
