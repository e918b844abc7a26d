// The parts that we use of two modules that Node exposes but doesn't document.

declare module 'node:_http_agent' {
  const agentModule: { globalAgent: unknown };
  export default agentModule;
}

declare module 'node:_http_common' {
  import type { IncomingMessage } from 'node:http';

  export class HTTPParser {
    static readonly kOnMessageBegin: number;
    [callback: number]: (() => void) | null;
    readonly socket: { readonly destroyed: boolean; parser: unknown } | null;
    readonly incoming: IncomingMessage | null;
    readonly outgoing: { parser: unknown } | null;
    initialize(...args: unknown[]): void;
    /** Takes it off its server's list. */
    remove(): void;
    close(): void;
  }
}

declare module 'node:_http_client' {
  export { ClientRequest } from 'node:http';
}
