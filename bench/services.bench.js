'use strict';

// Whole runs of real services. `run.js` says which packages their boots share.

const { scenario } = require('jest-faultline');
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

const search = (subject, runs) => async () => {
  const result = await subject.check({ runs, seed: 1 });
  if (!result.passed) throw result.failure.error;
  expect(result.runs).toBe(runs);
  return runs;
};

/** Each run boots a node that loads the files of `ws` and a large table afresh. */
const boot = scenario({}, (sim) => {
  sim.node('a', (node) => ['ws', 'mime-types'].forEach((id) => node.require(id)));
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
contender('500 boots', search(boot, 500));
contender('5,000 boots', search(boot, 5_000));
