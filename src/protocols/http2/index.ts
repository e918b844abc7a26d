import type { Protocol } from '../protocol';
import { decodeHttp2 } from './decode';
import { beginsHttp2 } from './frames';
import { Http2Labels } from './labels';
import { findInHttp2, FIRST_FRAME } from './secrets';

export const http2: Protocol = {
  name: 'http2',
  begins: beginsHttp2,
  labels: () => new Http2Labels(),
  ownNames: /^http2:/,
  decode: decodeHttp2,
  encodedSecrets: findInHttp2,
  hidesText: FIRST_FRAME,
};
