// The package's exports. Each folder's index.ts says what the folder is for, and lists its share of them.

import * as fc from 'fast-check';

export { fc };
export { buggify } from './buggify';
export * from './checks';
export * from './search';
export * from './support';
export * from './sim';
export * from './report';
export * from './kits';
export * from './jest';
