export * as dns from './dns';
export * as net from './net';
export * as os from './os';
export * as tls from './tls/tls';
export * as dgram from './udp/dgram';
