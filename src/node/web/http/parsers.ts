// A native HTTP parser is never garbage collected, and is let go only when its socket emits 'close'.
// The sockets of a crashed node or an ended run emit nothing, so each would keep its whole run in memory.

import { HTTPParser } from 'node:_http_common';
import { real } from '../../../support/real';
import type { Patches } from '../../patches';
import { runState } from '../../state';

export function releaseAbandonedParsers(patches: Patches): void {
  /** Node pools parsers, so one may have gone on to another run. */
  const lastUsers = new WeakMap<HTTPParser, Set<HTTPParser>>();

  const release = (parsers: Set<HTTPParser>): void => {
    for (const parser of parsers) {
      const { socket, outgoing } = parser;
      if (lastUsers.get(parser) !== parsers || !socket?.destroyed) continue;
      // Closed instead of pooled, because the socket's listeners still know it.
      for (const user of [socket, outgoing]) if (user) user.parser = null;
      parser.remove();
      parser.close();
    }
    parsers.clear();
  };

  patches.forward(HTTPParser.prototype, 'initialize', ({ kernel }, args, initialize, self) => {
    const parsers = (runState(kernel).httpParsers ??= new Set()) as Set<HTTPParser>;
    if (parsers.size === 0) {
      // Later, because a run can end inside a parser's own callback.
      kernel.onClose(() => real.setImmediate(release, parsers));
    }
    lastUsers.set(self as HTTPParser, parsers.add(self as HTTPParser));
    return initialize(...args);
  });
}
