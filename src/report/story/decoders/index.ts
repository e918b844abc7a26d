import type { Decoder } from '../../../protocols/decoder';
import { decodeHttp } from '../../../protocols/http/decode';
import { decodeHttp2 } from '../../../protocols/http2/decode';
import { decodePostgres } from '../../../protocols/postgres/decode';
import { decodeRedis } from '../../../protocols/redis/decode';

/** The first that knows a connection's bytes reads it. To add a protocol, add its file and list it here. */
export const DECODERS: readonly Decoder[] = [decodeHttp, decodeHttp2, decodePostgres, decodeRedis];
