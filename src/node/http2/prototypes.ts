// Node exports none of HTTP/2's classes, so they are taken from a session that is thrown away.

import http2, { type Http2Session, type ServerHttp2Stream } from 'node:http2';
import { Duplex } from 'node:stream';
import { failureFrom } from '../../sim/kernel/failure';
import type { Scope } from '../../sim/kernel/scope';
import { symbolOf } from '../network/handles/bindings';
import { Owner } from '../network/handles/owner';
import { type InnerSocket, setIdleTimeout } from '../network/net';
import { CURES, refuse } from '../network/refuse';
import { StreamHandle } from '../network/tcp/stream-handle';
import type { Patches } from '../patches';
import { patchServer } from '../web/http/servers';
import { type Callback, hidden, type JsStream, ownerOf } from './internals';
import { patchResponses } from './responses';
import { SessionLife } from './session';
import { settle } from './settle';
import { wireToSocket, wireToStream } from './wires';

/** The native methods that may leave work for later. */
const OF_SESSION = 'altsvc consume destroy goaway origin ping receive request setLocalWindowSize settings';
const OF_STREAM =
  'destroy info priority pushPromise readStart respond rstStream shutdown trailers ' +
  'writev writeAsciiString writeBuffer writeLatin1String writeUcs2String writeUtf8String';

/** By native session. */
const lives = new WeakMap<object, SessionLife>();

const parentOf = (object: object): object => Object.getPrototypeOf(object) as object;

function lifeOf(scope: Scope, native: unknown): SessionLife {
  return lives.get(native as object) ?? refuse(scope, 'a real HTTP/2 session', CURES.openedOutside);
}

/** For code that nghttp2 calls. An error that passed through it would lose its node, or abort the process. */
function contained(scope: Scope, callback: unknown): Callback {
  return (...args) => {
    try {
      return (callback as Callback)(...args);
    } catch (error) {
      if (scope.isActive) scope.kernel.fail(failureFrom(error, scope.node));
      return true;
    }
  };
}

function settleAfter(patches: Patches, prototype: object, keys: PropertyKey[]): void {
  for (const key of keys) {
    patches.forwardIfPresent(prototype, key, (scope, args, real) => {
      settle(scope);
      return real(...args);
    });
  }
}

function patchNativeSession(patches: Patches, prototype: object, Wire: new () => JsStream): void {
  patches.forwardIfPresent(prototype, 'consume', (scope, [handle], real, native) => {
    const isSocket = handle instanceof StreamHandle;
    if (!isSocket && !(handle instanceof Wire)) refuse(scope, 'a real TCP connection', CURES.openedOutside);
    const owner = isSocket ? handle.owner : new Owner(scope);
    const wire = isSocket ? new Wire() : handle;
    const cancelWrite = isSocket ? wireToSocket(wire, handle) : wireToStream(owner.boot, wire);
    const session = ownerOf<Http2Session>(native as object);
    const life = new SessionLife(owner, session, wire, cancelWrite);
    lives.set(native as object, life);
    session.once('close', () => process.nextTick(() => life.close()));
    return real(wire);
  });
  patches.forwardIfPresent(prototype, 'request', (scope, args, real, native) => {
    lifeOf(scope, native);
    return real(...args);
  });
  patches.forwardIfPresent(prototype, 'settings', (scope, [callback], real, native) =>
    real(lifeOf(scope, native).timed(contained(scope, callback))),
  );
  patches.forwardIfPresent(prototype, 'ping', (scope, [payload, callback], real, native) => {
    // Node's own default is the real time.
    const time = Buffer.from(BigUint64Array.of(process.hrtime.bigint()).buffer);
    return real(payload ?? time, lifeOf(scope, native).timed(contained(scope, callback)));
  });
  settleAfter(patches, prototype, OF_SESSION.split(' '));
}

function patchStream(patches: Patches, prototype: object): void {
  settleAfter(patches, prototype, ['sendTrailers', '_destroy', symbolOf(prototype, 'kMaybeDestroy')]);
  // The writes of a boot that has ended are cancelled when its session is destroyed.
  for (const name of ['_write', '_writev']) {
    patches.forwardIfPresent(prototype, name, (scope, args, real) => {
      const done = contained(scope, args.pop());
      return real(...args, (error: unknown) => scope.isActive && done(error));
    });
  }
}

/** The class of a server's streams can only be had from the first of them. */
function patchFirstServerStream(patches: Patches, prototype: object): void {
  let isPatched = false;
  patches.forwardIfPresent(prototype, 'emit', (_scope, args, real) => {
    const [event, stream] = args as [string, object];
    if (!isPatched && event === 'stream' && 'respond' in stream) {
      isPatched = true;
      patchResponses(patches, parentOf(stream) as ServerHttp2Stream);
    }
    return real(...args);
  });
}

export function patchPrototypes(patches: Patches): void {
  const nowhere = new Duplex({ read: () => undefined, write: (_chunk, _encoding, done) => done() });
  const session = http2.connect('http://localhost', { createConnection: () => nowhere });
  const stream = session.request();
  const [sessions, streams] = [parentOf(parentOf(session)), parentOf(parentOf(stream))];
  const wire = hidden<InnerSocket>(session, 'socket')._handle as JsStream;

  patchNativeSession(patches, parentOf(hidden(session, 'kHandle')), wire.constructor as new () => JsStream);
  settleAfter(patches, parentOf(hidden(stream, 'kHandle')), OF_STREAM.split(' '));
  patchStream(patches, streams);
  patchFirstServerStream(patches, sessions);
  for (const prototype of [sessions, streams]) {
    patches.forwardIfPresent(prototype, 'emit', (scope, args, real) => contained(scope, real)(...args));
    patches.forwardIfPresent(prototype, 'setTimeout', (scope, args, real, self) =>
      setIdleTimeout(scope, self as InnerSocket, args, real),
    );
  }
  patchServer(patches, parentOf(http2.createServer()), 'connection');
  patchServer(patches, parentOf(http2.createSecureServer({})), 'secureConnection');

  for (const emitter of [stream, session]) emitter.on('error', () => undefined).destroy();
}
