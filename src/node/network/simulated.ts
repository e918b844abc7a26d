export * as dns from './addressing/dns';
export * as net from './net';
export * as os from './addressing/os';
export * as tls from './tls/tls';
export * as dgram from './udp/dgram';
