// A server that began to listen before the simulation, as in `beforeAll`, is on the real network. To a
// simulated client nothing listens there, and a bare ECONNREFUSED would leave its user guessing.

import { errorMonitor } from 'node:events';
import net from 'node:net';
import { currentScope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';

type ConnectError = NodeJS.ErrnoException & { address?: string; port?: number; errors?: ConnectError[] };

const THIS_MACHINE = /^(127\.|::ffff:127\.|::1?$|0\.0\.0\.0$)/;

const ADVICE =
  'The server that listens there is outside the simulation: it was started before the first use of sim, ' +
  "as in beforeAll. Start it in a node, with sim.node('api', () => app.listen(80)), and call http://api. " +
  'Or hand supertest the app itself: request(app).';

function wasMeantFor(server: net.Server, { code, address = '', port }: ConnectError): boolean {
  const place = server.address();
  if (typeof place === 'string') return code === 'ENOENT' && address === place;
  return code === 'ECONNREFUSED' && port === place?.port && THIS_MACHINE.test(address);
}

export function explainOutsideServers(patches: Patches): void {
  const servers = new Set<net.Server>();
  patches.wrap(net.Server.prototype, '_listen2', (args, listen, self) => {
    for (const server of servers) if (!server.listening) servers.delete(server);
    if (!currentScope()) servers.add(self as net.Server);
    return listen(...args);
  });

  const explain = (error: ConnectError): void => {
    const attempts = error.errors ?? [error];
    const refused = attempts.find((one) => [...servers].some((s) => s.listening && wasMeantFor(s, one)));
    if (!refused || error.message.includes(ADVICE)) return;
    const message = `${refused.message}\n${ADVICE}`;
    error.stack = error.stack?.replace(/^.*/, () => `${error.name}: ${message}`);
    error.message = message;
    // supertest puts words of its own in place of any error that has this.
    delete error.syscall;
  };
  patches.forward(net.Socket.prototype, 'connect', (_scope, args, connect, self) => {
    if (servers.size > 0)
      (self as net.Socket).off(errorMonitor as never, explain).on(errorMonitor as never, explain);
    return connect(...args);
  });
}
