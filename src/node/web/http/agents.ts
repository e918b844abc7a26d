// An agent is often made once, at the top of a module, and so is shared by all nodes and all runs.
// Its settings can be shared, but not its connections: each boot gets a pool of its own.

import agentModule from 'node:_http_agent';
import http from 'node:http';
import https from 'node:https';
import type { Kernel } from '../../../sim/kernel/kernel';
import { currentScope, type Scope } from '../../../sim/kernel/scope';
import { getOrMake } from '../../../support/maps';
import { deferUntilSimulation, type Patches } from '../../patches';
import { bootState } from '../../state';

const POOL_FIELDS = ['sockets', 'freeSockets', 'requests', 'totalSocketCount'] as const;

type Pool = Record<(typeof POOL_FIELDS)[number], unknown>;

function emptyPool(): Pool {
  const table = (): unknown => Object.create(null);
  return { sockets: table(), freeSockets: table(), requests: table(), totalSocketCount: 0 };
}

/** The pools of one agent. Node's code finds the right one through the agent's own fields. */
class Pools {
  readonly #real = emptyPool();
  readonly #owned = new WeakMap<Scope, Pool>();
  readonly #lastUsed = new WeakMap<Kernel, Pool>();

  constructor(agent: http.Agent, firstUser: Scope) {
    // An agent with no real connection may have been made, and given sockets, by its first user.
    const present = Reflect.get(agent, 'totalSocketCount') === 0 ? this.#of(firstUser) : this.#real;
    for (const field of POOL_FIELDS) {
      present[field] = Reflect.get(agent, field);
      Object.defineProperty(agent, field, {
        configurable: true,
        enumerable: true,
        get: () => this.#current()[field],
        set: (value: unknown) => (this.#current()[field] = value),
      });
    }
  }

  use(scope: Scope): void {
    this.#lastUsed.set(scope.kernel, this.#of(scope));
  }

  #of(scope: Scope): Pool {
    return getOrMake(this.#owned, scope, emptyPool);
  }

  #current(): Pool {
    const scope = currentScope();
    if (!scope) return this.#real;
    // A test that makes no requests itself is looking at the agent of one of its nodes.
    const isOnlooker = scope.node === undefined && !this.#owned.has(scope);
    return isOnlooker ? (this.#lastUsed.get(scope.kernel) ?? emptyPool()) : this.#of(scope);
  }

  /** Gives the agent its plain fields back. */
  restore(agent: http.Agent): void {
    for (const field of POOL_FIELDS) {
      Object.defineProperty(agent, field, { value: this.#real[field], writable: true });
    }
  }
}

/** Lets a boot replace `globalAgent` for itself alone. */
function confineGlobalAgent(patches: Patches, holder: { globalAgent: unknown }): void {
  const ownOf = (scope: Scope): unknown => bootState(scope).globalAgents?.get(holder);
  let shared = holder.globalAgent;
  patches.define(holder, 'globalAgent', {
    get() {
      const scope = currentScope();
      // What the test sets up is meant for its nodes too.
      return (scope && (ownOf(scope) ?? ownOf(scope.kernel.root))) ?? shared;
    },
    set(agent: unknown) {
      const scope = currentScope();
      if (scope) (bootState(scope).globalAgents ??= new Map()).set(holder, agent);
      else shared = agent;
    },
  });
}

export function installAgents(patches: Patches): void {
  const pools = new WeakMap<http.Agent, Pools>();
  // These two outlive the test file.
  for (const agent of [http.globalAgent, https.globalAgent])
    patches.onUndo(() => pools.get(agent)?.restore(agent));

  const prototype = http.Agent.prototype as http.Agent & { addRequest: unknown };
  patches.forward(prototype, 'addRequest', (scope, args, real, self) => {
    const agent = self as http.Agent;
    getOrMake(pools, agent, () => new Pools(agent, scope)).use(scope);
    return real(...args);
  });
  // Deferred, because `jest.mock` and `jest.replaceProperty` treat an accessor differently.
  deferUntilSimulation(() => {
    // `http.globalAgent` only leads here, and this is where requests look.
    confineGlobalAgent(patches, agentModule);
    confineGlobalAgent(patches, https);
  });
}
