import type { Scope } from '../../sim/kernel/scope';

export const CURES = {
  realHandle: 'Use connect(), listen() or bind() with a port, and no handle or descriptor of your own.',
  openedOutside: 'Open the connection inside the simulation, to a server that is one of its nodes.',
};

/** Fails the run as well as throwing, since a library may catch the error and fall back in silence. */
export function refuse({ kernel, node, isAlive }: Scope, api: string, cure: string): never {
  const user = node === undefined ? 'The test' : `Node "${node}"`;
  const error = new Error(`${user} used ${api}, which a simulation doesn't support.\n${cure}`);
  if (isAlive) kernel.fail({ kind: 'unsupported', identity: api, node, error });
  throw error;
}
