// Every kind of fault. Each also has its type in `../types.ts`.

export { bandwidth } from './bandwidth';
export { blackhole } from './blackhole';
export { buggify } from './buggify';
export { loss, duplicate, delay } from './by-chance';
export { clockSkew } from './clock-skew';
export { crash } from './crash';
export { cut } from './cut';
export { dnsFailure } from './dns-failure';
export { endSession } from './end-session';
export { diskFull, diskError } from './failing-disk';
export { none } from './none';
export { dropMessage, duplicateMessage, delayMessage } from './one-message';
export { dropTick, duplicateTick, delayTick } from './one-tick';
export { partition } from './partition';
export { pause } from './outage';
export { reset } from './reset';
export { terminate } from './terminate';
