// The sockets are the first to see that a simulation uses HTTP/2, whose patches are made only then.

let prepare: (() => void) | undefined;

export function beforeFirstHttp2(action: () => void): void {
  prepare = action;
}

/** Must come before a simulation's first session. Its server may have been made outside. */
export function prepareHttp2(): void {
  const action = prepare;
  prepare = undefined;
  action?.();
}

/** Whether a session is being put on this socket, which then needs the patches. */
export function claimsForHttp2(socket: object): boolean {
  // The key differs between releases. Node 20's last ones lost theirs, and so use "undefined".
  const isClaimed = [...Object.getOwnPropertySymbols(socket), 'undefined'].some((key) =>
    /^(Client|Server)Http2Session$/.test(
      (Reflect.get(socket, key) as object | null)?.constructor?.name ?? '',
    ),
  );
  if (isClaimed) prepareHttp2();
  return isClaimed;
}
