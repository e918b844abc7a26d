import type { Cluster } from '../cluster/cluster';
import { Attachment } from '../../support/attachment';

/** Gives each run its own value, made on first use. A kind keeps its state in one, or listeners from `host`. */
export function perRun<T extends object>(make: () => T): (cluster: Cluster) => T {
  const values = new Attachment<Cluster, T>();
  return (cluster) => {
    const value = values.get(cluster) ?? make();
    values.set(cluster, value);
    return value;
  };
}
