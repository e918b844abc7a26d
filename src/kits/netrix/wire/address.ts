// Where the server may call back. A replica names its own address, so this is judged at registration, from the
// text alone: no name is looked up and nothing is contacted.

import { BlockList, isIP } from 'node:net';
import { show } from '../../../support/text';
import { BadRequest } from './http';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** The hosts besides loopback that may be called back. */
export type AllowedHosts = readonly string[] | 'any';

const ADDRESS = /^(?:http:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]*)):(\d{1,5})\/?$/i;

/** From `host:port`. An empty host is this machine, as in Go. */
export function parseAddress(text: string): Address | undefined {
  const [, bracketed, plain, digits] = ADDRESS.exec(text) ?? [];
  const port = Number(digits);
  if (!(port >= 1 && port <= 65_535) || (bracketed !== undefined && isIP(bracketed) !== 6)) return undefined;
  return { host: (bracketed ?? (plain || 'localhost')).toLowerCase(), port };
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function isLoopback(host: string): boolean {
  const family = isIP(host);
  if (family === 0) return host === 'localhost';
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return loopback.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

export function checkCallBack(text: string, allowed: AllowedHosts): Address {
  const address = parseAddress(text);
  if (!address)
    throw new BadRequest(`addr must be host:port, such as 127.0.0.1:9000, but it is ${show(text)}.`);
  const { host } = address;
  if (allowed === 'any' || isLoopback(host) || allowed.some((each) => each.toLowerCase() === host))
    return address;
  throw new BadRequest(
    `addr ${show(text)} isn't a loopback address, so it won't be called back. Register 127.0.0.1, ` +
      `or give serveNetrix() the option allowHosts: [${show(host)}].`,
  );
}
