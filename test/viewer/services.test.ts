// trace.html for web services, in a real browser.

import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { type Fault, scenario } from 'jest-faultline';
import { Client } from 'pg';
import type { Browser, Page } from 'playwright-core';
import { outputOf } from '../../dist/report/cli/commands';
import { record } from '../recording/support';
import { chromiumPath } from './chromium';

const MARKUP = '</script><!--<script><img src=x onerror=alert(1)>';
const LATE_REPLY: Fault = {
  kind: 'delayMessage',
  from: 'api',
  to: 'shop',
  type: 'POST /charges:reply',
  nth: 1,
  delay: 300,
};
const TOKEN = 'sk-live-0123456789';

/** Replies as Postgres does to simple queries, which is all that the page can know of it. */
function answerQueries(socket) {
  const message = (type: string, body: string) => {
    const bytes = Buffer.from(`${type}....${body}`);
    bytes.writeInt32BE(bytes.length - 1, 1);
    return bytes;
  };
  let unread = Buffer.alloc(0);
  let isLoggedIn = false;
  socket.on('data', (bytes: Buffer) => {
    unread = Buffer.concat([unread, bytes]);
    // Only the first message has no letter before its length.
    const lengthAt = Number(isLoggedIn);
    if (unread.length < 5 || unread.length < lengthAt + unread.readInt32BE(lengthAt)) return;
    const verb = /^\w*/.exec(unread.toString('utf8', 5))[0].toUpperCase();
    const result = isLoggedIn
      ? message('C', `${verb === 'INSERT' ? 'INSERT 0 1' : verb}\0`)
      : message('R', '\0\0\0\0');
    socket.write(Buffer.concat([result, message('Z', isLoggedIn && verb !== 'COMMIT' ? 'T' : 'I')]));
    [unread, isLoggedIn] = [Buffer.alloc(0), true];
  });
}

/** The first reply is late, so the shop pays again. */
const doubleCharge = (order: string) =>
  scenario({ latency: 5, examples: [{ seed: 1, faults: [LATE_REPLY] }] }, async (sim) => {
    const charges = [];
    sim.node('db', () => net.createServer(answerQueries).listen(5432));
    sim.node('api', async () => {
      const db = new Client({ host: 'db', user: 'shop', database: 'shop' });
      const handle = async (_, response) => {
        console.warn('charging', order);
        for (const sql of ['begin', `insert into charges values ('${order}')`, 'commit']) await db.query(sql);
        charges.push(order);
        response.writeHead(201).end(order);
      };
      http.createServer(handle).listen(80);
      await db.connect();
    });
    sim.node('probe', (node) => setInterval(() => node.send('db', 'alive'), 100));
    const shop = sim.client('shop');
    await shop.run(async () => {
      await sleep(100);
      const pay = () =>
        fetch('http://api/charges', {
          method: 'POST',
          headers: { Authorization: `Bearer ${TOKEN}` },
          body: order,
          signal: AbortSignal.timeout(200),
        });
      await pay().catch(() => sleep(500).then(pay));
    });
    expect(charges).toEqual([order]);
  });

// page.test.ts says so if there is no browser.
(chromiumPath ? describe : describe.skip)('trace.html of a web service', () => {
  let browser: Browser;
  let page: Page;
  let folder: string;
  const trouble: string[] = [];

  beforeAll(async () => {
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({ executablePath: chromiumPath });
    page = await browser.newPage({ viewport: { width: 1600, height: 1200 }, offline: true });
    page.setDefaultTimeout(3000);
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    folder = await record(doubleCharge('o1'));
  });
  afterEach(() => expect(trouble.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  const open = (recording = folder) => page.goto(pathToFileURL(path.join(recording, 'trace.html')).href);
  const texts = (selector: string) => page.locator(selector).allTextContents();
  const rows = async (selector = '.row') =>
    (await texts(`${selector} text:not(.time)`)).map((text) => text.replaceAll(/ +/g, ' ').trim());
  const isWhole = (id: string) =>
    page.locator(id).evaluate((element) => element.scrollHeight <= element.clientHeight);

  test('opens at the fault, in plain words, beside the whole assertion and the run without it', async () => {
    await open();

    expect(await rows('.selected')).toEqual([
      expect.stringMatching(/reply to POST \/charges .* shop gave up/),
    ]);
    expect(await page.textContent('#faults')).toContain('shop gave up after 200 ms');
    expect(await texts('#failure .received')).toEqual(['+ Received  + 1\n', '+   "o1",\n']);
    expect(await isWhole('#failure-section')).toBe(true);
    expect(await page.textContent('#contrast')).toMatch(/passes.*POST \/charges o1 arrived twice/);
  });

  test('has a row for each request, statement and log line, and spans for them', async () => {
    await open();

    expect(await texts('#lanes button')).toEqual(['shop', 'api', 'probe', 'db']);
    const words = (await rows('.row:not(.failure)')).filter((text) => !/^boot|ms$/.test(text));
    expect(words).toEqual([
      'http POST /charges o1',
      'warn api charging o1',
      'postgres begin',
      "postgres insert into charges values ('o1')",
      'postgres commit',
      expect.stringMatching(/^reply too late.*201 o1/),
      'http POST /charges o1 again',
      'warn api charging o1',
      'postgres begin again',
      "postgres insert into charges values ('o1') again",
      'postgres commit again',
      'reply 201 o1 (POST /charges)',
    ]);
    expect(await texts('.right .outcome')).toEqual(['ok', '1 row', 'ok', 'ok', '1 row', 'ok']);
    expect(await page.locator('#diagram .call .span').count()).toBe(8);
    expect(await page.locator('#diagram .transaction.changed').count()).toBe(2);
  });

  test('the details of a call have its request, reply, status, time, fault and source line', async () => {
    await open();

    expect(await texts('#details > pre')).toEqual([
      'POST /charges o1',
      expect.stringMatching(/too late.*201 o1/),
    ]);
    expect(await texts('#details > p')).toEqual([
      'http shop → api at 100 ms',
      'Reached api at 115 ms',
      expect.stringMatching(/^Answered too late, after 3\d\d ms$/),
      expect.stringMatching(/^From test\/viewer\/services.test.ts:\d+/),
    ]);
    expect(await page.textContent('#details .note')).toContain('300 ms');
    await page.click('#details h3:text-is("Repeated by") + button');
    expect(await rows('.selected')).toEqual(['http POST /charges o1 again']);
  });

  test('keys go from a fault to its request, and on to what that led to', async () => {
    await open();
    const seen = [];
    for (const key of ['ArrowLeft', 'ArrowRight', 'ArrowDown', 'ArrowLeft', 'f']) {
      await page.keyboard.press(key);
      seen.push((await rows('.selected'))[0]);
    }

    expect(seen).toEqual([
      'http POST /charges o1',
      'postgres begin',
      "postgres insert into charges values ('o1')",
      'postgres begin',
      expect.stringMatching(/^delay /),
    ]);
  });

  test('transport and heartbeats unfold, and a search looks into them', async () => {
    await open();
    const folded = await rows();
    const has = async (words: string) => (await rows()).some((row) => row.includes(words));

    await page.click('#folds button:has-text("heartbeats")');
    expect([await has('"alive"'), await has('tcp:connect')]).toEqual([true, false]);
    await page.keyboard.press('u');
    await page.keyboard.press('Home');
    expect([await has('"alive"'), await has('tcp:connect')]).toEqual([true, true]);
    await page.keyboard.press('u');
    expect(await rows()).toEqual(folded);

    await page.fill('#search', 'insert');
    expect(await page.textContent('#matches')).toBe('2 of 2 found');
    await page.fill('#search', 'tcp:accept shop');
    expect(await rows('.selected')).toEqual([expect.stringContaining('tcp:accept')]);
  });

  test('a recording from before the console was saved has its lines from the logs', async () => {
    await open();
    const expected = await rows();
    const older = `${folder} older`;
    fs.cpSync(folder, older, { recursive: true });
    const meta = path.join(older, 'metaData.flow');
    const written = fs.readFileSync(path.join(folder, 'trace.html'), 'utf8');
    Array.from(outputOf(['html', older]));
    expect(fs.readFileSync(path.join(older, 'trace.html'), 'utf8')).toBe(written);

    fs.writeFileSync(
      meta,
      fs.readFileSync(meta, 'utf8').replaceAll(/^.*"ConsoleLine".*\n|,"hasEventFields":true/gm, ''),
    );
    Array.from(outputOf(['html', older]));
    await open(older);
    expect(await rows()).toEqual(expected);
  });

  test('markup in SQL, bodies, logs and the diff stays text, and a credential stays masked', async () => {
    const poisoned = await record(doubleCharge(MARKUP));
    await open(poisoned);
    await page.click('#details summary');

    for (const part of ['#failure', '#details', '.row:has-text("charging")'])
      expect(await page.locator(part).first().textContent()).toContain(MARKUP);
    expect(await page.textContent('#details details')).toMatch(/authorization: [Bearer *]*\*{18}/i);
    expect(fs.readFileSync(path.join(poisoned, 'trace.html'), 'utf8')).not.toContain(TOKEN);
    await page.fill('#search', 'insert');
    expect(await page.textContent('#details pre')).toBe(`insert into charges values ('${MARKUP}')`);
    expect(await page.locator('img').count()).toBe(0);
  });

  test('a narrow window has all the parts, and no sideways scrolling but the diagram', async () => {
    await page.setViewportSize({ width: 400, height: 800 });
    await open();

    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(400);
    expect([await isWhole('#failure-section'), await page.isVisible('.row.selected')]).toEqual([true, true]);
  });
});
