// An auth server replaces the refresh token at each use, and honors the one before it for another 60 s.
// After https://github.com/advplyr/audiobookshelf/issues/5281

import http from 'node:http';
import { sim } from 'jest-faultline';
import { backEnd, post, retry, sleep } from './support';

const GRACE = 60_000;

export default backEnd(
  {
    name: 'rotated token never arrives',
    description:
      'The old token lapses by the clock, even if its successor was never used, so an app that missed the answer is signed out.',
    scripted: { seed: 1, faults: [{ kind: 'partition', at: 20, groups: [['auth']], duration: 65_000 }] },
    symptom: /The app was signed out/,
  },
  async (isSound) => {
    const session = { token: 1, rotatedAt: 0 };
    sim.node('auth', (node) => {
      const server = http.createServer((request, response) => {
        const token = Number(new URL(request.url!, 'http://auth').searchParams.get('token'));
        if (token === session.token) {
          node.state = ++session.token;
          session.rotatedAt = Date.now();
        } else {
          const hasLapsed = !isSound && Date.now() - session.rotatedAt > GRACE;
          if (token !== session.token - 1 || hasLapsed) return void response.writeHead(401).end();
        }
        response.end(String(session.token));
      });
      server.listen(80);
    });

    await sim.client('app').run(async () => {
      let token = '1';
      for (let i = 0; i < 4; i++) {
        const { status, text } = await retry(() => post(`http://auth/refresh?token=${token}`));
        if (status === 401) throw new Error('The app was signed out');
        if (status === 200) token = text;
        await sleep(2_000);
      }
    });
  },
);
