// The two ends in Node's own modules, for a library that is only one end.

const http = require('node:http');
const { sleep } = require('../../support/helpers');

const API = 'http://api:3000';
const TIMEOUT = 500;

async function double(n) {
  await sleep(Math.random() * 50);
  return Number(n) * 2;
}

/** `work` gets the number in the path, and gives the answer. */
function listen(work = double) {
  http
    .createServer(async (request, response) => {
      response.end(String(await work(request.url.slice(1), request, response)));
    })
    .listen(3000);
}

async function ask(n) {
  const response = await fetch(`${API}/${n}`, { signal: AbortSignal.timeout(TIMEOUT) });
  return Number(await response.text());
}

module.exports = { API, TIMEOUT, ask, double, listen };
