// All that knows Jest: the environment, the transform, the source of a node's modules, and the matchers.

export type { FaultlineMatchers } from './matchers';
export { simTest } from './sim-test';
