import { type Node, sim } from 'jest-faultline';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';

/** A node "api" that listens on port 80. */
export function serve(handler?: http.RequestListener, options: http.ServerOptions = {}) {
  const api: Node<unknown> & { server?: http.Server } = sim.node('api', (node) => {
    Object.assign(node, { server: http.createServer(options, handler).listen(80) });
  });
  return api;
}

export const sayAddress: http.RequestListener = ({ socket }, response) =>
  response.end(`${socket.remoteAddress}:${socket.remotePort}`);

export async function get(url: string, options: http.RequestOptions = {}) {
  const [response] = await once(http.get(url, options), 'response');
  return text(response);
}

/** The times of the events of one kind and type. */
export function timesOf(kind: string, type: string) {
  return sim.events.filter((event) => event.kind === kind && event.type === type).map(({ time }) => time);
}
