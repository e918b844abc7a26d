'use strict';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function retry(attempt) {
  for (;;) {
    try {
      return await attempt();
    } catch {
      await sleep(50);
    }
  }
}

/** One request, with a timeout. */
const askOnce = (node, to, type, payload = {}) => node.request(to, type, payload, { timeout: 200 });

/** A request that is repeated until it is answered. */
const ask = (...request) => retry(() => askOnce(...request));

/** A background job that never overlaps itself. A failed round is left to the next. */
function every(ms, job) {
  let isBusy = false;
  setInterval(async () => {
    if (isBusy) return;
    isBusy = true;
    await job().catch(() => {});
    isBusy = false;
  }, ms);
}

/** A value in a file. Whatever `get` or `update` has returned survives a power cut. Disk errors are thrown. */
function stored(node, initial) {
  const fs = node.require('node:fs');
  const file = '/tmp/planted-state.json';
  function get() {
    syncFolder(fs);
    try {
      return JSON.parse(fs.readFileSync(file, 'utf8'));
    } catch (error) {
      if (error.code !== 'ENOENT') throw error;
      return structuredClone(initial);
    }
  }
  function update(change) {
    const value = get();
    const result = change(value);
    fs.writeFileSync(`${file}.new`, JSON.stringify(value), { flush: true });
    fs.renameSync(`${file}.new`, file);
    syncFolder(fs);
    return result;
  }
  return { get, update };
}

function syncFolder(fs) {
  const folder = fs.openSync('/tmp', 'r');
  try {
    fs.fsyncSync(folder);
  } finally {
    fs.closeSync(folder);
  }
}

/** Serves JSON over HTTP. A route that throws answers 500. */
function serve(node, routes) {
  node
    .require('node:http')
    .createServer(async (request, response) => {
      try {
        let body = '';
        for await (const chunk of request) body += chunk;
        response.end(JSON.stringify((await routes[request.url](JSON.parse(body))) ?? null));
      } catch {
        response.writeHead(500).end();
      }
    })
    .listen(80);
}

async function post(node, host, path, payload = {}) {
  const response = await new Promise((resolve, reject) => {
    const options = { host, path, method: 'POST', agent: false, signal: AbortSignal.timeout(300) };
    node.require('node:http').request(options, resolve).on('error', reject).end(JSON.stringify(payload));
  });
  let body = '';
  for await (const chunk of response) body += chunk;
  if (response.statusCode !== 200) throw new Error(`Status ${response.statusCode}`);
  return JSON.parse(body);
}

module.exports = { ask, askOnce, every, post, retry, serve, sleep, stored, syncFolder };
