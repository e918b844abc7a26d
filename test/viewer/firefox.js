// Drives Debian's Firefox by WebDriver BiDi, since Playwright works only with a build of its own.

const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { WebSocket } = require('ws');

const PLACES = [process.env.FIREFOX_PATH, '/usr/bin/firefox-esr', '/usr/bin/firefox'];
const KEYS = { Escape: '\uE00C', End: '\uE010', ArrowLeft: '\uE012', ArrowUp: '\uE013', ArrowDown: '\uE015' };

/** Nothing but the page is loaded: no updates, telemetry or lookups. */
const PREFERENCES = {
  'app.normandy.enabled': false,
  'app.update.disabledForTesting': true,
  'browser.newtabpage.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.update.enabled': false,
  'browser.startup.page': 0,
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.ipc.processPrelaunch.enabled': false,
  'dom.push.connection.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
};

exports.firefoxPath = PLACES.find((file) => file && fs.existsSync(file));

function addressOf(browser) {
  return new Promise((resolve, reject) => {
    let log = '';
    browser.stderr.on('data', (text) => {
      const address = /WebDriver BiDi listening on (\S+)\n/.exec((log += text))?.[1];
      if (address) resolve(address);
    });
    browser.on('exit', () => reject(new Error(`Firefox ended as it started:\n${log}`)));
  });
}

/** `onTrouble` gets whatever a page writes to its console, and its errors. */
exports.launchFirefox = async (onTrouble) => {
  const profile = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-firefox-'));
  const lines = Object.entries(PREFERENCES).map(
    (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
  );
  fs.writeFileSync(path.join(profile, 'user.js'), lines.join(''));
  const browser = spawn(
    exports.firefoxPath,
    ['--headless', '--no-remote', '--profile', profile, '--remote-debugging-port=0', 'about:blank'],
    {
      // With this, Firefox would rather crash than connect to another machine.
      env: { ...process.env, HOME: profile, MOZ_DISABLE_NONLOCAL_CONNECTIONS: '1' },
      stdio: ['ignore', 'ignore', 'pipe'],
    },
  );
  const exit = once(browser, 'exit');
  const socket = new WebSocket(`${await addressOf(browser)}/session`);
  await once(socket, 'open');
  const waiting = [];
  socket.on('message', (text) => {
    const { id, type, method, params, result, message } = JSON.parse(text);
    if (method === 'log.entryAdded') onTrouble(params.text);
    else if (type === 'error') waiting[id].reject(new Error(message));
    else waiting[id]?.resolve(result);
  });
  const send = (method, params) =>
    new Promise((resolve, reject) =>
      socket.send(JSON.stringify({ id: waiting.push({ resolve, reject }) - 1, method, params })),
    );
  await send('session.new', { capabilities: {} });
  await send('session.subscribe', { events: ['log.entryAdded'] });
  const [{ context }] = (await send('browsingContext.getTree', {})).contexts;
  const act = (type, actions) =>
    send('input.performActions', { context, actions: [{ type, id: type, actions }] });
  const evaluate = async (source) => {
    const expression = `(async () => JSON.stringify([await (${source})]))()`;
    const { result, exceptionDetails } = await send('script.evaluate', {
      expression,
      target: { context },
      awaitPromise: true,
    });
    if (exceptionDetails) throw new Error(exceptionDetails.text);
    return JSON.parse(result.value)[0];
  };
  return {
    evaluate,
    goto: (url) => send('browsingContext.navigate', { context, url, wait: 'complete' }),
    reload: () => send('browsingContext.reload', { context, wait: 'complete' }),
    resize: (viewport) => send('browsingContext.setViewport', { context, viewport }),
    press: (...keys) =>
      act(
        'key',
        keys.flatMap((key) => ['keyDown', 'keyUp'].map((type) => ({ type, value: KEYS[key] ?? key }))),
      ),
    async click(selector) {
      const { x, y, width, height } = await evaluate(
        `document.querySelector(${JSON.stringify(selector)}).getBoundingClientRect()`,
      );
      const move = { type: 'pointerMove', x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
      await act('pointer', [move, { type: 'pointerDown', button: 0 }, { type: 'pointerUp', button: 0 }]);
    },
    async close() {
      socket.terminate();
      browser.kill();
      await exit;
      fs.rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
};
