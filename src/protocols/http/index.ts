import type { Protocol } from '../protocol';
import { decodeHttp } from './decode';
import { HttpLabels } from './labels';

export const http = {
  name: 'http',
  labels: (): HttpLabels => new HttpLabels(),
  ownNames: /^[A-Z][A-Z-]{2,15} \//,
  decode: decodeHttp,
} satisfies Protocol;
