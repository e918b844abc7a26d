/** The reply to a request of type "get" has the type "get:reply", or "get:error" if the handler threw. */
export const REPLY_SUFFIX = ':reply';
/** For a connection's data that goes on with a request or a reply. */
export const BODY_SUFFIX = ':body';
/** For a connection's data that no protocol names. */
export const UNNAMED_DATA = 'tcp:data';
/** Begins the line that stands for a TLS handshake. Servers that share a port tell TLS by its first byte. */
export const TLS_MARK = '\x16TLS ';
