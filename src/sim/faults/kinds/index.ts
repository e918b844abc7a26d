// Every kind of fault. Add new ones at the end: the order decides what a seed draws.

export { crash } from './crash';
export { pause } from './pause';
export { partition } from './partition';
export { loss, duplicate, delay } from './by-chance';
export { dropMessage, duplicateMessage, delayMessage } from './one-message';
export { clockSkew } from './clock-skew';
export { reset } from './reset';
export { buggify } from './buggify';
export { none } from './none';
export { dropTick, duplicateTick, delayTick } from './one-tick';
export { terminate } from './terminate';
export { cut } from './cut';
export { diskFull, diskError } from './failing-disk';
