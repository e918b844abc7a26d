import crypto, { type KeyObject } from 'node:crypto';
import type { RandomStream } from '../../sim/kernel/random';
import { outsideSimulation } from '../../sim/kernel/scope';
import { contentAt, element, integer, SEQUENCE } from './der';
import { bitsOf, bytesOf, inverse, numberBelow, numberOf } from './numbers';

const orders = new Map<string, bigint>();

/** OpenSSL tells it only in a key that spells its curve out. */
function orderOf(namedCurve: string): bigint {
  if (!orders.has(namedCurve)) {
    const { publicKey } = outsideSimulation(() =>
      crypto.generateKeyPairSync('ec', { namedCurve, paramEncoding: 'explicit' }),
    );
    orders.set(namedCurve, numberOf(contentAt(publicKey.export({ format: 'der', type: 'spki' }), 0, 1, 4)));
  }
  return orders.get(namedCurve)!;
}

/** A signature of `digest` (SEC 1, section 4.1.3), as DER or as two numbers of fixed width. */
export function signEcdsa(random: RandomStream, key: KeyObject, digest: Buffer, isDer: boolean): Buffer {
  const curve = key.asymmetricKeyDetails!.namedCurve!;
  const order = orderOf(curve);
  const width = bytesOf(order).length;
  const secret = numberOf(contentAt(key.export({ format: 'der', type: 'sec1' }), 1));
  const message = numberOf(digest) >> BigInt(Math.max(0, digest.length * 8 - bitsOf(order)));
  const nonce = numberBelow(random, order);
  const point = crypto.createECDH(curve);
  point.setPrivateKey(bytesOf(nonce));
  const r = numberOf(point.getPublicKey(null, 'compressed').subarray(1)) % order;
  const s = (inverse(nonce, order) * (message + r * secret)) % order;
  return isDer
    ? element(SEQUENCE, integer(r), integer(s))
    : Buffer.concat([bytesOf(r, width), bytesOf(s, width)]);
}
