'use strict';

// Whole runs of real services. `run.js` says which packages their boots share.

const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { bestOf, contender } = require('./measure');
const { createApp, postTen } = require('./services/express');

const express = (load) =>
  scenario({}, async (sim) => {
    sim.node('api', (node) => load(node).createApp().listen(80));
    await sim.client('shop').run(() => postTen('http://api'));
  });

const nest = scenario({}, async (sim) => {
  sim.node('api', (node) => node.main('./services/nest/main'), { env: { PORT: '80' } });
  await sim.client('browser').run(async () => {
    await new Promise((resolve) => setTimeout(resolve, 100));
    expect(await (await fetch('http://api/')).text()).toBe('Hello');
  });
});

const chat = scenario({}, async (sim) => {
  sim.node('chat', (node) => node.require('./services/chat-server').listen(80));
  const heard = ['ann', 'bob'].map((name) => {
    const client = sim.client(name);
    return client.run(() => client.require('./services/chat-client').greet('http://chat', name));
  });
  expect(await Promise.all(heard)).toEqual(['ann', 'bob']);
});

const users = postgres({ setup: 'create table users (email text primary key, password text)' });

const accounts = scenario({}, async (sim) => {
  const db = await users.start('db');
  sim.node('api', (node) => node.main('./services/nest/accounts'), { env: { DATABASE_URL: db.url } });
  const post = async (path, email) => {
    const body = JSON.stringify({ email, password: `${email}'s password` });
    const headers = { 'Content-Type': 'application/json' };
    return (await fetch(`http://api/${path}`, { method: 'POST', headers, body })).status;
  };
  await sim.until(() => fetch('http://api/'));
  for (const email of ['ann', 'bob'])
    expect([await post('users', email), await post('sessions', email)]).toEqual([201, 201]);
});

const search = (subject, runs) => async () => {
  const result = await subject.check({ runs, seed: 1 });
  if (!result.passed) throw result.failure.error;
  expect(result.runs).toBe(runs);
  return runs;
};

/** Each run boots a node that loads the files of `ws` and a large table afresh. */
const boot = scenario({}, (sim) => {
  sim.node('a', (node) => ['ws', 'iconv-lite/encodings/tables/cp936.json'].forEach((id) => node.require(id)));
});

bestOf(
  4,
  'Express',
  search(
    express(() => ({ createApp })),
    100,
  ),
);
bestOf(
  4,
  'private Express',
  search(
    express((node) => node.require('./services/express')),
    100,
  ),
);
bestOf(2, 'NestJS', search(nest, 100));
bestOf(2, 'socket.io', search(chat, 100));
bestOf(1, 'accounts', search(accounts, 50));
contender('first accounts run', search(accounts, 1));
contender('500 boots', search(boot, 500));
contender('5,000 boots', search(boot, 5_000));
