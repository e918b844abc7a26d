// A service with HTTP, files and an exit. fixtures/recording-370af35 and fixtures/recording-382323a are recordings of it,
// made by those releases. They must never be made again.

const fs = require('node:fs');
const http = require('node:http');
const { scenario } = require('jest-faultline');

function store(body) {
  fs.writeFileSync('/data/new', body);
  fs.renameSync('/data/new', '/data/upload');
  fs.existsSync('/data/absent');
}

/** The first release had neither `fs` nor `process.exit` in a node, so there it uses `node.disk` and is crashed. */
const uploads = (hasProcesses) =>
  scenario({ latency: 4 }, async (sim) => {
    if (hasProcesses) sim.volume('/data');
    const api = sim.node('api', (node) => {
      node.state = { role: 'idle' };
      const server = http.createServer(async (request, response) => {
        if (request.url === '/quit') return hasProcesses ? process.exit(3) : sim.faults.crash('api');
        let body = '';
        for await (const chunk of request) body += chunk;
        console.log('storing', body);
        await node.disk.append('wal', body);
        await node.disk.sync('wal');
        if (hasProcesses) store(body);
        node.state = { role: 'full' };
        node.accept({ id: body });
        response.end('stored');
      });
      server.listen(80);
    });
    const post = (path) =>
      new Promise((resolve) => {
        const request = http.request(`http://api${path}`, { method: 'POST', agent: false });
        request.on('response', (response) => response.resume().on('end', resolve)).on('error', resolve);
        request.end('hello');
      });
    const user = sim.client('user');
    await user.run(() => post('/upload'));
    await user.run(() => post('/quit'));
    await user.run(() => post('/upload'));
    throw new Error(`${api.name} is gone`);
  });

module.exports = { uploads };
