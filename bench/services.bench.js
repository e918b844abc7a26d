'use strict';

// Whole runs of real services. Each contender warms up before it is timed.

const { scenario } = require('jest-faultline');
const { contender } = require('./measure');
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
const N = Number(process.env.N ?? 100);
const warmed = (name, subject) => contender(name, search(subject, N), search(subject, Number(process.env.W ?? N)));

warmed('express', express(() => ({ createApp })));
warmed('private express', express((node) => node.require('./services/express')));
warmed('nest', nest);
warmed('socket.io', chat);
