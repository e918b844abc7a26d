// Getting around trace.html: its address, search, filters and narrow windows, in Chromium and in Firefox.

const http = require('node:http');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { pathToFileURL } = require('node:url');
const { readRecording, scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { Pool } = require('pg');
const { outputOf } = require('../../dist/report/cli/commands');
const { record, scratch } = require('../recording/support');
const { describeWithPostgres } = require('../stores/servers');
const { chromiumPath } = require('./chromium');
const { firefoxPath, launchFirefox } = require('./firefox');

const WORKERS = ['worker-number-one', 'worker-number-two'];
const CRASH = { kind: 'crash', node: 'api', at: 425, duration: 50, how: 'kill' };

const counting = scenario({ latency: 5, examples: [{ seed: 1, faults: [CRASH] }] }, async (sim) => {
  sim.node(
    'api',
    () => void http.createServer((_, reply) => setTimeout(() => reply.end('done'), 20)).listen(80),
  );
  const put = (n) =>
    new Promise((resolve, reject) =>
      http
        .request('http://api/n', { method: 'PUT', agent: false }, (reply) =>
          reply.resume().on('end', resolve),
        )
        .on('error', reject)
        .end(`step ${n} of many`),
    ).catch(() => sleep(100).then(() => put(n)));
  const work = async () => {
    for (let n = 0; n < 30; n++) await put(n);
  };
  await Promise.all(WORKERS.map((name) => sim.client(name).run(work)));
  throw new Error('miscounted');
});

const COMMENT = `/* ${'a comment '.repeat(30)}*/`;
const NOTE = `${'a long note '.repeat(10)}with a needle`;
const shopDb = postgres({ setup: 'create table notes (number int, word text, nothing text, note text)' });

/** Two requests take the same number. */
const numbering = scenario({ latency: 5, examples: [{ seed: 1 }] }, async (sim) => {
  const db = await shopDb.start('db');
  sim.node('api', () => {
    const pool = new Pool({ connectionString: db.url });
    const answer = async (_, reply) => {
      const { rowCount } = await pool.query('select * from notes');
      await sleep(1_000);
      await pool.query(`${COMMENT} insert into notes values ($1, $2, $3, $4)`, [
        rowCount,
        'null',
        null,
        NOTE,
      ]);
      reply.end();
    };
    http.createServer(answer).listen(80);
  });
  const add = (name, delay) => sim.client(name).run(() => sleep(delay).then(() => fetch('http://api/notes')));
  await Promise.all([add('ann', 0), add('bob', 400)]);
  throw new Error(
    'Numbers:\n  here     ann: 0    bob: 0    and a column that is far too wide for a telephone',
  );
});

/** With the same few functions as `launchFirefox` gives. */
async function launchChromium(onTrouble) {
  const browser = await require('playwright-core').chromium.launch({ executablePath: chromiumPath });
  const page = await browser.newPage({ offline: true });
  page.on('pageerror', (error) => onTrouble(error.message));
  page.on('console', (message) => onTrouble(message.text()));
  return {
    evaluate: (source) => page.evaluate(source),
    goto: (url) => page.goto(url),
    reload: () => page.reload(),
    resize: (size) => page.setViewportSize(size),
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
    click: (selector) => page.locator(selector).first().click({ force: true }),
    close: () => browser.close(),
  };
}

let url;
beforeAll(async () => {
  url = pathToFileURL(path.join(await record(counting), 'trace.html')).href;
}, 60_000);

for (const [name, executable, launch] of [
  ['Chromium', chromiumPath, launchChromium],
  ['Firefox', firefoxPath, launchFirefox],
]) {
  if (!executable && process.env.FAULTLINE_REQUIRE_TOOLS === '1') throw new Error(`No ${name} was found.`);
  if (!executable) process.stderr.write(`Skipped the tests of trace.html in ${name}, which wasn't found.\n`);

  (executable ? describe : describe.skip)(`in ${name}`, () => {
    let page;
    const trouble = [];
    beforeAll(async () => void (page = await launch((text) => trouble.push(text))), 120_000);
    afterEach(() => expect(trouble.splice(0)).toEqual([]));
    afterAll(() => page?.close(), 60_000);

    const all = (selector, read) =>
      page.evaluate(`[...document.querySelectorAll(${JSON.stringify(selector)})].map(${read})`);
    const texts = (selector) => all(selector, (element) => element.textContent.replace(/\s+/g, ' ').trim());
    const selected = async () => (await texts('.row.selected text:not(.time)'))[0];
    const settle = () =>
      page.evaluate(
        'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done, 20))))',
      );
    const back = () =>
      page.evaluate(
        'new Promise((done) => { addEventListener("popstate", () => done(1)); history.back(); })',
      );
    /** Whether each can be seen at its right edge, and so is neither cut nor covered. */
    const areInSight = (selector) =>
      all(selector, (element) => {
        const { right, top, height } = element.getBoundingClientRect();
        const found = element.ownerDocument.elementFromPoint(right - 3, top + height / 2);
        return element.contains(found) && element.scrollWidth <= element.offsetWidth + 1;
      });
    async function open(width = 1300, hash = '', address = url) {
      await page.goto('about:blank');
      await page.resize({ width, height: 760 });
      await page.goto(address + hash);
    }

    test('a reload, a shared link and Back restore the row, the search and the filters', async () => {
      await open();
      const state = async () => [
        await selected(),
        await texts('#matches'),
        await texts('#lanes [aria-pressed=false]'),
      ];
      const opening = await state();
      await page.click('#lanes button');
      await page.press('/', ...'step 3 of');
      const chosen = await state();
      expect(chosen).toEqual(['http PUT /n step 3 of many', ['1 of 1 found'], [WORKERS[0]]]);

      await page.reload();
      expect(await state()).toEqual(chosen);
      const hash = await page.evaluate('location.hash');
      await back();
      expect(await state()).toEqual(opening);
      await open(1300, hash);
      expect(await state()).toEqual(chosen);
    });

    test('a search takes a phrase, counts what is folded, and ends with Esc', async () => {
      await open();
      await page.press('/', ...'step 2 of');
      expect(await texts('#matches, #about-matches')).toEqual(['2 of 2 found', '']);
      await page.press('Escape', '/', ...'200 ok');
      expect(await texts('#about-matches')).toEqual([expect.stringMatching(/^1\d\d folded$/)]);
      await page.press('Escape');
      expect([await all('#search', (box) => box.value), await texts('#matches')]).toEqual([[''], ['']]);
    });

    test.each([640, 390])(
      'at %i px the selection, the names, the keys and the legend are in sight',
      async (width) => {
        await open(width);
        const isSelectionInSight = async () => {
          const [[row, words], [lanes, area]] = await Promise.all(
            ['.row.selected > :is(.back, text:not(.time, .right))', '#lanes, #scroller'].map((selector) =>
              all(selector, (element) => element.getBoundingClientRect().toJSON()),
            ),
          );
          const bottom = Math.min(
            760,
            ...(await all('#scroller', (element) => element.getBoundingClientRect().bottom)),
          );
          return row.top >= area.bottom - 1 && row.bottom <= bottom + 1 && words.left < lanes.right - 100;
        };

        expect(await isSelectionInSight()).toBe(true);
        expect(await areInSight('#lanes button')).toEqual([true, true, true]);
        await page.press('End', 'ArrowUp');
        await page.click('#help summary');
        await settle();
        expect(await areInSight('footer kbd, footer .key')).not.toContain(false);
        expect(await isSelectionInSight()).toBe(true);
        const rows = (await texts('.row')).length;
        await page.click('#summary summary');
        await settle();
        expect((await texts('.row')).length).toBeGreaterThan(rows);
      },
    );

    test.each(['370af35', '382323a'])('a recording of %s shows each of its events', async (release) => {
      const folder = path.join(__dirname, '../recording/fixtures', `recording-${release}`);
      const file = path.join(scratch, `${release}.html`);
      Array.from(outputOf(['html', folder, '--out', file]));
      await page.resize({ width: 1300, height: 1800 });
      await page.goto(`${pathToFileURL(file).href}#unfold=transport&unfold=heartbeats`);

      const drawn = await all('.row[data-seq]', (row) => Number(row.dataset.seq));
      expect(drawn).toEqual(readRecording(folder).events.map(({ seq }) => seq));
    });

    if (name !== 'Chromium') return;

    test('a fault leads on to what it stopped, that to its retry, and no failure is green', async () => {
      await open();
      expect(await selected()).toMatch(/^crash api was killed/);
      expect(await texts('.outcome.ok')).not.toContainEqual(expect.stringContaining('no reply'));
      await page.press('ArrowRight');
      expect(await texts('#details h2 ~ pre')).toContainEqual(
        expect.stringMatching(/^no reply: api was killed/),
      );
      await page.press('ArrowRight');
      expect(await selected()).toMatch(/of many again$/);
    });

    test("a hidden lane's rows are gone and can't be selected, and the focus stays on the page", async () => {
      await open();
      await page.click('#lanes button:last-child');
      await page.press('f', 'F', 'ArrowLeft');
      expect(await texts('.row .kind')).toEqual(['boot', 'boot', 'failure']);
      expect(await texts('.row.selected')).toHaveLength(1);

      await page.click('#reset');
      expect(await page.evaluate('document.activeElement.id')).toBe('scroller');
      await page.click('#faults button');
      await page.click('#details .line');
      expect(await page.evaluate('document.activeElement.id')).toBe('scroller');
    });

    describeWithPostgres('the page of a race', () => {
      let address;
      beforeAll(async () => {
        address = pathToFileURL(path.join(await record(numbering), 'trace.html')).href;
      }, 120_000);

      test('opens at what interleaved, says whose each statement is, and leaves a table whole', async () => {
        await open(1300, '', address);
        const text = "ann's INSERT notes came between bob's SELECT notes and INSERT notes";
        expect([await texts('#interleavings b'), await texts('#details .note')]).toEqual([[text], [text]]);
        expect(await selected()).toMatch(/^postgres ann: insert into notes/);
        expect(await texts('.row.interleaved .asker')).toEqual(['bob:', 'ann:', 'bob:']);
        expect(await texts('#details .line')).toContainEqual(expect.stringContaining('GET /notes'));

        await open(390, '', address);
        expect(await all('#failure .table-row', (row) => row.offsetHeight < 20)).toEqual([true]);
      });

      test('has whole statements and parameters, and finds words at their end', async () => {
        await open(1300, '', address);
        await page.press('/', ...'with a needle');

        expect(await texts('#matches')).toEqual([expect.stringMatching(/of 2 found$/)]);
        expect(await selected()).toMatch(/^postgres \w+: insert into notes/);
        expect(await texts('#details pre')).toContain(
          `${COMMENT} insert into notes values ($1, $2, $3, $4) [0, 'null', NULL, '${NOTE}']`,
        );
      });
    });

    test('an address that names nothing opens as none does, and no arrow is drawn at infinity', async () => {
      await open(1300, '#row=1e9&hide-node=%ZZ&only-node=x&causes-of=-1');
      expect(await selected()).toMatch(/^crash/);
      await page.press(...Array(40).fill('ArrowDown'));
      expect(await all('#diagram', (diagram) => /Infinity|NaN/.test(diagram.innerHTML))).toEqual([false]);
    });
  });
}
