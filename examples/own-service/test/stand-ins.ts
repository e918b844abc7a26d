// Each server keeps its data in what it is given, so that the test can read it.

import express from 'express';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { createInterface } from 'node:readline';

/** A payment API that charges once for each idempotency key. */
export function paymentApi(charges: Set<string>) {
  return https.createServer((request, response) => {
    charges.add(request.headers['idempotency-key'] as string);
    response.end('{"status":"succeeded"}');
  });
}

/** The PUT and GET of an S3 whose buckets are in the path. */
export function objectStore(objects: Map<string, Buffer>) {
  const app = express().use(express.raw({ type: () => true }), (request, response) => {
    if (request.method === 'PUT') objects.set(request.path, request.body);
    else if (objects.has(request.path)) response.write(objects.get(request.path));
    else response.status(404);
    response.end();
  });
  return http.createServer(app);
}

/** An SMTP server that takes every message, and offers neither TLS nor a login. */
export function mailServer(mails: string[]) {
  return net.createServer((socket) => {
    const reply = (line: string) => socket.write(`${line}\r\n`);
    const hangUp = () => socket.destroy();
    let message: string[] | undefined;
    socket.on('error', hangUp);
    reply('220 ready');
    createInterface({ input: socket, crlfDelay: Infinity })
      .on('error', hangUp)
      .on('line', (line) => {
        if (message && line !== '.') return void message.push(line);
        if (message) mails.push(message.join('\n'));
        message = line === 'DATA' ? [] : undefined;
        reply(message ? '354 go on' : '250 ok');
      });
  });
}
