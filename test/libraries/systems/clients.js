const { API, TIMEOUT } = require('./plain');

const signal = () => AbortSignal.timeout(TIMEOUT);

module.exports = {
  got: {
    connect({ default: got }, node) {
      const hooks = { beforeRetry: [() => void node.emit('failed')] };
      return (n) => got(`${API}/${n}`, { timeout: { request: TIMEOUT }, hooks }).json();
    },
  },
  ky: {
    connect:
      ({ default: ky }) =>
      (n) =>
        ky(`${API}/${n}`, { signal: signal(), timeout: TIMEOUT }).json(),
  },
  'node-fetch': {
    connect: (fetch) => async (n) => (await fetch(`${API}/${n}`, { timeout: TIMEOUT })).json(),
  },
  superagent: {
    connect: (superagent) => async (n) =>
      Number((await superagent(`${API}/${n}`).buffer().timeout(TIMEOUT)).text),
  },
  supertest: {
    connect: (request) => async (n) =>
      Number((await request(API).get(`/${n}`).timeout(TIMEOUT).expect(200)).text),
  },
  undici: {
    connect:
      ({ request }) =>
      async (n) =>
        (await request(`${API}/${n}`, { signal: signal() })).body.json(),
  },
};
