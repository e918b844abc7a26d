import { constants } from 'node:buffer';
import { type FaultSource, isFaultSource } from '../../sim/faults/injector';
import {
  checkCount,
  checkDuration,
  checkFunction,
  checkName,
  checkOptions,
  refuse,
} from '../../support/validate';
import type { ReplicaTimeout } from './server/timeouts';
import type { AllowedHosts } from './wire/address';
import { type Codec, jsonCodec } from './wire/codec';

/** Settings of {@link serveNetrix}. Times are real milliseconds. */
export interface NetrixOptions {
  /** How many replicas there are, or their ids. With ids, a failure can name one that never came. */
  replicas: number | readonly string[];
  /** Default: 7074. With 0, any free one. */
  port?: number;
  /** Where to listen. Default: 127.0.0.1. */
  host?: string;
  /** Hosts besides loopback that replicas may register as their address. Default: none. */
  allowHosts?: readonly string[] | 'any';
  /** How long all replicas may take to be ready. Default: 30,000. */
  readyTimeout?: number;
  /** How long a replica may take to answer a request. Default: 10,000. */
  responseTimeout?: number;
  /** In bytes. A larger body gets 413. Default: 1 MiB, and for messages whatever `maxPayloadSize` needs. */
  maxBodySize?: number;
  /** In bytes, not counting its encoding. A larger message gets 413. Default: 16 MiB. */
  maxPayloadSize?: number;
  /** Default: JSON where the bytes are JSON, and a Buffer otherwise. */
  codec?: Codec;
}

/** Settings of one call of `server.run`. */
export interface NetrixRunOptions {
  /** How many times the body runs, with all replicas restarted in between. Default: 1. */
  iterations?: number;
  /** Decides the order of deliveries. Default: the order of sending. */
  strategy?: FaultSource;
  /** For the choices of the strategy and of manglers. Default: Jest's seed. */
  seed?: number;
  /** How long a machine that the body returns is watched. Default: 10,000. */
  within?: number;
  /** After how many ms a timeout fires; `Infinity` leaves it to `fireTimeouts`. Default: its duration. */
  timeouts?: (timeout: ReplicaTimeout) => number;
  /** Which iterations are saved. Default: `'failures'`. */
  record?: 'failures' | 'all';
}

export interface Settings extends Required<Omit<NetrixOptions, 'replicas'>> {
  readonly count: number;
  readonly maxMessageBodySize: number;
  readonly ids: readonly string[] | undefined;
  readonly allowHosts: AllowedHosts;
}

export const DEFAULT_PORT = 7074;
export const LOOPBACK = '127.0.0.1';
export const RESPONSE_TIMEOUT = 10_000;
/** Node's timers hold no more. */
export const LONGEST_WAIT = 2 ** 31 - 1;

/** The Java client writes bytes as a list of numbers. */
const LONGEST_BYTE = '-128,'.length;

export function checkPort(what: string, port: unknown): number {
  return checkCount(what, port) <= 65_535 ? (port as number) : refuse(what, 'at most 65535', port);
}

export function checkNames(what: string, names: unknown, expected: string): string[] {
  if (!Array.isArray(names) || new Set(names).size < names.length) refuse(what, expected, names);
  return names.map((name) => checkName(`Each of ${what}`, name));
}

function checkWait(what: string, value: number): number {
  return Math.min(checkDuration(what, value), LONGEST_WAIT);
}

export function settingsOf(options: NetrixOptions): Settings {
  const known = [
    'replicas',
    'port',
    'host',
    'allowHosts',
    'readyTimeout',
    'responseTimeout',
    'maxBodySize',
    'maxPayloadSize',
    'codec',
  ];
  checkOptions('serveNetrix()', options, known);
  const { replicas, allowHosts = [], codec = jsonCodec } = options;
  const ids =
    typeof replicas === 'number'
      ? undefined
      : checkNames('replicas', replicas, 'a number, or a list of distinct ids');
  for (const method of ['decode', 'encode'])
    checkFunction(`codec.${method}`, Reflect.get(Object(codec), method));
  const maxBodySize = checkCount('maxBodySize', options.maxBodySize ?? 2 ** 20, 1);
  const maxPayloadSize = checkCount('maxPayloadSize', options.maxPayloadSize ?? 2 ** 24, 1);
  const roomForPayload = Math.min(maxBodySize + LONGEST_BYTE * maxPayloadSize, constants.MAX_STRING_LENGTH);
  return {
    count: checkCount('The number of replicas', ids?.length ?? replicas, 1),
    ids,
    port: checkPort('port', options.port ?? DEFAULT_PORT),
    host: checkName('host', options.host ?? LOOPBACK),
    allowHosts:
      allowHosts === 'any'
        ? 'any'
        : checkNames('allowHosts', allowHosts, "a list of distinct hosts, or 'any'"),
    readyTimeout: checkWait('readyTimeout', options.readyTimeout ?? 30_000),
    responseTimeout: checkWait('responseTimeout', options.responseTimeout ?? RESPONSE_TIMEOUT),
    maxBodySize,
    maxPayloadSize,
    maxMessageBodySize: options.maxBodySize ?? roomForPayload,
    codec,
  };
}

export function checkRunOptions(options: NetrixRunOptions): void {
  checkOptions('server.run()', options, ['iterations', 'strategy', 'seed', 'within', 'timeouts', 'record']);
  const { iterations, strategy, seed, within, timeouts, record = 'failures' } = options;
  if (iterations !== undefined) checkCount('iterations', iterations, 1);
  if (strategy !== undefined && !isFaultSource(strategy))
    refuse('strategy', 'one of strategies.*()', strategy);
  if (seed !== undefined && !Number.isSafeInteger(seed)) refuse('seed', 'a whole number', seed);
  if (within !== undefined) checkDuration('within', within);
  if (timeouts !== undefined) checkFunction('timeouts', timeouts);
  if (!['failures', 'all'].includes(record)) refuse('record', "'failures' or 'all'", record);
}
