// trace.html in a real browser.

import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { readRecording, scenario } from 'jest-faultline';
import type { Browser, Page } from 'playwright-core';
import { outputOf } from '../../dist/report/cli/commands';
import { ledger } from '../recording/ledger';
import { edited, record } from '../recording/support';
import { chromiumPath as executablePath } from './chromium';

const NO_BROWSER = 'no Chromium was found. Install it, or set CHROMIUM_PATH.';

if (!executablePath && process.env.FAULTLINE_REQUIRE_TOOLS === '1')
  throw new Error(`The page can't be tested: ${NO_BROWSER}`);
// Jest shows no console output of a file whose tests are all skipped.
if (!executablePath) process.stderr.write(`Skipped the browser tests of trace.html: ${NO_BROWSER}\n`);

(executablePath ? describe : describe.skip)('trace.html', () => {
  let browser: Browser;
  let page: Page;
  let ledgerFolder: string;
  /** Errors, refusals by the page's own policy, and requests for anything but the page. */
  const trouble: string[] = [];

  beforeAll(async () => {
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({ executablePath });
    page = await browser.newPage({ viewport: { width: 1280, height: 1200 }, offline: true });
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('request', (request) => request.url().endsWith('/trace.html') || trouble.push(request.url()));
    ledgerFolder = await record(ledger);
  });
  afterEach(() => expect(trouble.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  const open = (folder = ledgerFolder) => page.goto(pathToFileURL(path.join(folder, 'trace.html')).href);
  const texts = (selector: string) => page.locator(selector).allTextContents();
  const kinds = async (rows = '.row') => (await texts(`${rows} .kind`)).map((kind) => kind.trim());
  const count = (selector: string) => page.locator(`#diagram ${selector}`).count();
  const heading = () => page.textContent('#details h2');

  test('opens at the first fault, with lanes, arrows and bands', async () => {
    await open();

    expect(await kinds('.selected')).toEqual(['drop']);
    await page.keyboard.press('End');
    expect(await kinds('.selected')).toEqual(['failure']);
    expect(await page.textContent('#details')).toMatch(
      /"equal totals" was violated[^]*east .*5n.*west .*25n/,
    );
    expect(await texts('#lanes button')).toEqual(['bank', 'east', 'west']);
    const marks = [
      '.arrow',
      '.arrow.lost',
      '.arrow.duplicated',
      '.band.down',
      '.band.paused',
      '.band.parted',
    ];
    expect(await Promise.all(marks.map(count))).toEqual([9, 2, 1, 1, 1, 3]);
    expect(await texts('.pill')).toContain('busy');
  });

  test('a click shows the payload and the state, and lights up the causes', async () => {
    const { seq, cause } = readRecording(ledgerFolder).events.find(({ detail }) => detail === 'duplicate');
    await open();
    await page.click(`.row[data-seq="${seq}"]`);

    expect(await texts('#details pre')).toEqual([
      '{ n: 2, amount: 5n }',
      "{ status: 'busy', total: 15n }",
      "{ status: 'busy', total: 10n }",
    ]);
    expect(await page.getAttribute('.row.cause', 'data-seq')).toBe(String(cause));
    expect(await count('.arrow.duplicated.cause')).toBe(1);
    await page.keyboard.press('c');
    expect(await kinds()).toEqual(['send', 'deliver', 'failure']);
  });

  test('keys step through events, causes and effects', async () => {
    await open();
    await page.keyboard.press('End');
    const seen = [];
    for (const key of [
      'ArrowUp',
      'ArrowUp',
      'ArrowLeft',
      'ArrowLeft',
      'ArrowRight',
      'Home',
      'ArrowDown',
      'End',
    ]) {
      await page.keyboard.press(key);
      seen.push(await heading());
    }

    expect(seen).toEqual([
      'heal {bank, west} | {east}',
      'log west',
      'deliver "credit" bank → west',
      'send "credit" bank → west',
      'deliver "credit" bank → west',
      'boot bank',
      'boot east',
      'Failure',
    ]);
  });

  test('filters by node, kind and type, and searches', async () => {
    await open();
    await page.click('#lanes button:text-is("east")', { modifiers: ['Shift'] });
    await page.click('#kinds button:text-is("deliver")');
    await page.selectOption('#type', { label: 'credit' });
    expect(await kinds()).toEqual(['drop', 'drop', 'failure']);

    await page.click('#reset');
    await page.fill('#search', 'TOTAL: 5n');
    expect(await page.textContent('#matches')).toMatch(/^(\d) of \1 found$/);
    await page.fill('#search', 'drop east');
    await page.keyboard.press('Enter');
    expect([await page.textContent('#matches'), await heading()]).toEqual([
      '2 of 2 found',
      'drop "credit" bank → east (partition)',
    ]);
  });

  test("follows the system's theme, and the button's", async () => {
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    await page.emulateMedia({ colorScheme: 'dark' });
    await open();

    expect(await background()).toBe('rgb(17, 21, 28)');
    await page.click('#theme');
    expect(await background()).toBe('rgb(255, 255, 255)');
  });

  test('names, payloads and messages stay text', async () => {
    const markup = '</script><!--<script><img src=x onerror=alert(1)>';
    const poison = (text: string) => text.replaceAll(/east|credit|busy|equal|branches/g, `$&${markup}`);
    const folder = edited({ meta: poison, messages: poison });
    Array.from(outputOf(['html', folder]));
    await open(folder);

    for (const part of ['title', 'h1', '#failure', '#lanes', '#diagram', '#type', '#details'])
      expect(await page.textContent(part)).toContain(markup);
    expect(await page.locator('img').count()).toBe(0);
  });

  test('a run with no event still shows its failure', async () => {
    await open(await record(scenario({}, () => expect(1).toBe(2))));

    expect(await kinds()).toEqual(['failure']);
  });

  test('of 100,000 events it draws only those in sight, and finds any', async () => {
    const long = scenario({ examples: [{ seed: 1 }] }, async (sim) => {
      for (const [name, peer] of ['ab', 'ba']) {
        sim.node(name, (node) =>
          node.on<number>('ball', (n) => n < 50_000 && node.send(peer, 'ball', n + 1)),
        );
      }
      sim.nodes[0].send('b', 'ball', 1);
      await sim.clock.advance(600_000);
      throw new Error('the end');
    });
    await open(await record(long));
    expect(await page.textContent('#about')).toContain('100,002 events');
    expect(await kinds('.selected')).toEqual(['failure']);

    await page.fill('#search', 'send 12345');
    expect(await texts('#details pre')).toContain('12345');
    expect(await count('.selected')).toBe(1);
    expect(await page.locator('*').count()).toBeLessThan(1_000);
  });
});
