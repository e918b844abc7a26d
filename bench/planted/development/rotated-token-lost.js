'use strict';

// A refresh token is spent when the server answers, so a client that misses the answer is logged out.
// The twin honours the old token until the new one has been used.

const { post, serve, sleep, stored } = require('../support');

const faults = [{ kind: 'cut', from: 'auth', to: 'app', type: 'POST /refresh:reply', nth: 2, bytes: 0 }];

async function run(sim, mended) {
  sim.node('auth', (node) => {
    const sessions = stored(node, { ann: { current: 'first' } });
    serve(node, {
      '/refresh': ({ user, token }) =>
        sessions.update((table) => {
          const session = table[user];
          if (token === session.current) {
            session.previous = token;
            session.current = Math.random().toString(36).slice(2);
          } else if (!mended || token !== session.previous) {
            return { error: 'invalid_grant' };
          }
          return { token: session.current, expiresIn: 300_000 };
        }),
    });
  });

  const app = sim.client('app');
  let token = 'first';
  async function refresh() {
    for (let wait = 500; ; wait = Math.min(wait * 2, 30_000)) {
      const grant = await post(app, 'auth', '/refresh', { user: 'ann', token }).catch(() => null);
      if (grant) return grant;
      await sleep(wait);
    }
  }
  for (let round = 0; round < 4; round++) {
    const grant = await app.run(refresh);
    expect(grant.error).toBeUndefined();
    token = grant.token;
    await sleep(grant.expiresIn * 0.8);
  }
}

module.exports = { faults, run };
