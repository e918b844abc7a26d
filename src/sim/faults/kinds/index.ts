// Every kind of fault. Each also has its type in `../types.ts`.

export { buggify } from './buggify';
export { loss, duplicate, delay } from './by-chance';
export { clockSkew } from './clock-skew';
export { crash } from './crash';
export { cut } from './cut';
export { diskFull, diskError } from './failing-disk';
export { none } from './none';
export { dropMessage, duplicateMessage, delayMessage } from './one-message';
export { dropTick, duplicateTick, delayTick } from './one-tick';
export { partition } from './partition';
export { pause } from './outage';
export { reset } from './reset';
export { terminate } from './terminate';
