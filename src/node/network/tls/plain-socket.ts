import net from 'node:net';
import tls from 'node:tls';
import { codedError } from '../../../support/errors';
import { adopt, handleOf } from '../net';
import type { SocketHandle } from '../tcp/socket-handle';
import { awaitHello, type Hello, protocolNames, sendHello } from './handshake';

export interface PlainOptions extends net.SocketConstructorOpts {
  isServer?: boolean;
  requestCert?: boolean;
  servername?: string;
  ALPNProtocols?: unknown;
  ALPNCallback?: (offer: { servername: string; protocols: string[] }) => string | undefined;
  highWaterMark?: number;
  onread?: unknown;
}

const CIPHER = 'TLS_AES_256_GCM_SHA384';

/** What a `TLSSocket` would ask of OpenSSL. There are no certificates, keys or sessions. */
const ANSWERS: Record<string, () => unknown> = {
  getProtocol: () => 'TLSv1.3',
  getCipher: () => ({ name: CIPHER, standardName: CIPHER, version: 'TLSv1.3' }),
  getCertificate: () => ({}),
  getPeerCertificate: () => ({}),
  getEphemeralKeyInfo: () => ({}),
  getSharedSigalgs: () => [],
  isSessionReused: () => false,
  setMaxSendFragment: () => true,
  renegotiate: () => false,
};
const UNANSWERED =
  'getX509Certificate getPeerX509Certificate getFinished getPeerFinished getSession getTLSTicket setSession setKeyCert enableTrace _start';

/** A `tls.TLSSocket` with the encryption left out. Every peer is trusted. */
export class PlainTlsSocket extends net.Socket {
  readonly encrypted = true;
  /** OpenSSL's handle, which the mysql package asks directly. */
  readonly ssl = { verifyError: (): null => null };
  authorized = false;
  authorizationError = null;
  secureConnecting = true;
  servername: string | false | null = null;
  alpnProtocol: string | false | null = null;
  readonly #options: PlainOptions;

  /** `raw` is a simulated socket to take over, connected or about to be. */
  constructor(raw: net.Socket | undefined, options: PlainOptions) {
    const { allowHalfOpen } = raw ?? options;
    const { signal, highWaterMark, onread } = options;
    super({ allowHalfOpen, signal, highWaterMark, onread } as net.SocketConstructorOpts);
    this.#options = { ...options };
    if (raw) this.#wrap(raw);
    else this.prependOnceListener('connect', () => this.#shakeHands(handleOf(this)!));
  }

  setServername(servername: string): void {
    this.#options.servername = servername;
  }

  exportKeyingMaterial(length: number): Buffer {
    return Buffer.alloc(length);
  }

  override _final(callback: (error?: Error | null) => void): void {
    if (this.secureConnecting) this.once('secure', () => super._final(callback));
    else super._final(callback);
  }

  #wrap(raw: net.Socket): void {
    raw.on('error', (error) => this.destroy(error)).on('close', () => this.destroy());
    this.on('close', () => raw.destroy());
    const takeOver = (): void => {
      const handle = handleOf(raw)!;
      if (raw.readableLength > 0) handle.connection?.inbox.putBack(Buffer.from(raw.read() as Buffer));
      Object.assign(this, { _parent: raw, connecting: false });
      adopt(this, handle);
      this.#shakeHands(handle);
    };
    if (!raw.pending) return takeOver();
    Object.assign(this, { connecting: true });
    raw.once('connect', () => {
      if (this.destroyed) return;
      takeOver();
      this.emit('connect');
    });
  }

  #shakeHands(handle: SocketHandle): void {
    const { isServer = false, servername, ALPNProtocols } = this.#options;
    if (!isServer) sendHello(handle, { servername, protocols: protocolNames(ALPNProtocols) });
    awaitHello(handle, isServer, (heard) => {
      if (heard instanceof Error) return void this.destroy(heard);
      const agreed = isServer ? this.#choose(heard) : { ...heard, servername };
      if (isServer) sendHello(handle, agreed);
      if (agreed.isRefused) {
        const code = isServer
          ? 'ERR_SSL_NO_APPLICATION_PROTOCOL'
          : 'ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL';
        return void this.destroy(
          codedError(code, 'no application protocol: the two sides have none in common'),
        );
      }
      this.servername = agreed.servername || false;
      this.alpnProtocol = agreed.protocols?.[0] ?? false;
      this.authorized = !isServer || this.#options.requestCert === true;
      this.secureConnecting = false;
      if (!isServer) this.emit('secureConnect');
      this.emit('secure');
      if (!this.isPaused()) this.read(0);
    });
  }

  #choose({ servername, protocols: offered = [] }: Hello): Hello {
    const { ALPNProtocols, ALPNCallback } = this.#options;
    const known = protocolNames(ALPNProtocols);
    if (offered.length === 0 || (known.length === 0 && !ALPNCallback)) return { servername };
    const chosen = ALPNCallback
      ? ALPNCallback.call(this, { servername: servername ?? '', protocols: [...offered] })
      : known.find((name) => offered.includes(name));
    return chosen === undefined ? { isRefused: true } : { servername, protocols: [chosen] };
  }
}

Object.setPrototypeOf(PlainTlsSocket.prototype, tls.TLSSocket.prototype);
Object.assign(PlainTlsSocket.prototype, ANSWERS);
for (const name of UNANSWERED.split(' '))
  Object.assign(PlainTlsSocket.prototype, { [name]: () => undefined });
