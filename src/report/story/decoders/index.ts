import type { Decoder } from './decoder';
import { decodeHttp } from './http';
import { decodeHttp2 } from './http2';
import { decodePostgres } from './postgres';
import { decodeRedis } from './redis';

/** The first that knows a connection's bytes reads it. To add a protocol, add its file and list it here. */
export const DECODERS: readonly Decoder[] = [decodeHttp, decodeHttp2, decodePostgres, decodeRedis];
