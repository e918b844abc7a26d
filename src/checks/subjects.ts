import type { Cluster } from '../sim/cluster/cluster';
import type { Member } from '../sim/cluster/member';
import { Node } from '../sim/cluster/node';
import { CoreSimulation } from '../sim/run/simulation';
import { World } from '../sim/run/world';
import { UsageError } from '../support/errors';
import { refuse } from '../support/validate';

/** The nodes that a matcher is about. */
export interface NodeSubject {
  readonly cluster: Cluster;
  /** For `sim` this grows as nodes are declared, and leaves clients out. */
  readonly members: readonly Member[];
  /** One node was named, not a list or `sim`. */
  readonly isSingle: boolean;
}

/** A node, or something that stands on one, such as a service. */
function nodeIn(value: unknown): Node | undefined {
  if (value instanceof Node) return value as Node;
  const inner = (value as { node?: unknown } | null | undefined)?.node;
  return inner instanceof Node ? (inner as Node) : undefined;
}

/** `others` names, for the refusal, what else the matcher takes. */
export function nodeSubject(matcher: string, subject: unknown, others = ''): NodeSubject {
  if (subject instanceof CoreSimulation) {
    const { cluster } = CoreSimulation.worldOf(subject);
    checkRunning(cluster);
    return { cluster, members: cluster.servers, isSingle: false };
  }
  const isSingle = !Array.isArray(subject);
  const nodes = (isSingle ? [subject] : (subject as unknown[])).map(nodeIn);
  if (!nodes[0] || !nodes.every((node) => node !== undefined)) {
    refuse(
      `The subject of ${matcher}()`,
      `a node, a service, a list of them, ${others}sim or a scenario`,
      subject,
    );
  }
  const cluster = Node.clusterOf(nodes[0]);
  checkRunning(cluster);
  if (nodes.some((node) => Node.clusterOf(node) !== cluster))
    throw new UsageError(`The nodes for ${matcher}() belong to different simulations. Each run has its own.`);
  // A node that is listed twice would agree with itself.
  return { cluster, members: [...new Set(nodes)].map(({ name }) => cluster.named(name)), isSingle };
}

/** The simulation that a subject belongs to, from which a matcher takes the parts that its checker uses. */
export function worldOf({ cluster }: { readonly cluster: Cluster }): World {
  const world = World.of(cluster.kernel);
  if (!world) throw new Error('This cluster belongs to no simulation.');
  return world;
}

function checkRunning({ kernel }: Cluster): void {
  if (!kernel.isClosed) return;
  throw new UsageError(
    "This matcher's subject belongs to a simulation that has ended. Each test has its own.",
  );
}
