'use strict';

// A feed reader keeps half a line from a broken connection, and joins it to the first line of the next.
// The twin empties its buffer when it reconnects.

const { sleep } = require('../support');

const faults = [{ kind: 'cut', from: 'exchange', to: 'ticker', type: 'tcp:data', nth: 4, bytes: 6 }];

async function run(sim, mended) {
  const prices = { ACME: 1250, INITECH: 310, GLOBEX: 9975 };
  sim.node('exchange', (node) => {
    node
      .require('node:net')
      .createServer(async (socket) => {
        socket.on('error', () => {}).resume();
        while (socket.writable) {
          for (const [symbol, cents] of Object.entries(prices)) {
            if (socket.writable) socket.write(`${symbol}=${cents}\n`);
            await sleep(250);
          }
        }
      })
      .listen(7000);
  });

  const quotes = [];
  sim.node('ticker', (node) => {
    let rest = '';
    (function connect() {
      if (mended) rest = '';
      const socket = node.require('node:net').connect(7000, 'exchange');
      socket.setTimeout(3000, () => socket.destroy());
      socket.on('error', () => {}).on('close', () => setTimeout(connect, 500));
      socket.on('data', (chunk) => {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop();
        quotes.push(...lines);
      });
    })();
  });

  await sim.until(() => quotes.length >= 20);
  const published = Object.entries(prices).map(([symbol, cents]) => `${symbol}=${cents}`);
  expect(quotes.filter((quote) => !published.includes(quote))).toEqual([]);
}

module.exports = { faults, run };
