'use strict';

const fs = require('node:fs');
const http = require('node:http');
const os = require('node:os');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { readRecording, scenario } = require('jest-faultline');
const { chromium } = require('playwright-core');
const { outputOf } = require('../dist/report/cli/commands');
const { chromiumPath } = require('../test/viewer/chromium');
const { contender } = require('./measure');

const EVENTS = 250_000;

const messages = scenario({}, async (sim) => {
  for (const [name, peer] of ['ab', 'ba'])
    sim.node(name, (node) =>
      node.on('ball', ({ n }) => n < EVENTS / 2 && node.send(peer, 'ball', { n: n + 1 })),
    );
  sim.nodes[0].send('b', 'ball', { n: 1 });
  await sim.clock.advance(1_500_000);
});

const requests = scenario({}, async (sim) => {
  sim.node('api', () =>
    http.createServer(({ url }, response) => response.end(JSON.stringify({ url }))).listen(80),
  );
  await sim.client('shop').run(async () => {
    const agent = new http.Agent({ keepAlive: true });
    // A request and its reply are each sent and delivered.
    for (let n = 0; n < EVENTS / 4; n++)
      await new Promise((done) =>
        http.get(`http://api/orders/${n}`, { agent }, (reply) => reply.resume().on('end', done)),
      );
  });
});

async function secondsFor(work) {
  const start = jest.getRealSystemTime();
  await work();
  return (jest.getRealSystemTime() - start) / 1000;
}

/** Seconds to write the page from the recording's files, and from asking for the page until its rows are painted.
 * `openCpu` is the processor time of the browser's process for the page. */
async function writeAndOpen(subject) {
  process.env.FAULTLINE_DIR = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-page-'));
  const browser = await chromium.launch({ executablePath: chromiumPath });
  try {
    const { recording } = await subject.run({ seed: 1, record: true });
    expect(readRecording(recording).eventCount).toBeGreaterThanOrEqual(EVENTS);
    const write = await secondsFor(() => [...outputOf(['html', recording])]);
    const page = await browser.newPage();
    const tools = await page.context().newCDPSession(page);
    await tools.send('Performance.enable');
    const open = await secondsFor(async () => {
      await page.goto(pathToFileURL(path.join(recording, 'trace.html')).href);
      await page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))');
    });
    const { metrics } = await tools.send('Performance.getMetrics');
    expect(await page.locator('.row.selected').count()).toBe(1);
    return { write, open, openCpu: metrics.find(({ name }) => name === 'ProcessTime').value };
  } finally {
    await browser.close();
    fs.rmSync(process.env.FAULTLINE_DIR, { recursive: true });
  }
}

contender('messages', () => writeAndOpen(messages));
contender('HTTP', () => writeAndOpen(requests));
