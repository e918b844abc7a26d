export * as dns from './dns';
export * as net from './net';
