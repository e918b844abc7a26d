const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Project } = require('../support/project');
const { describeWithStores } = require('./servers');

/** The processes whose working folder is, or was, under `folder`. */
function processesIn(folder) {
  return fs.readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && fs.readlinkSync(`/proc/${pid}/cwd`).startsWith(folder);
    } catch {
      return false;
    }
  });
}

const FILES = {
  'scratch/keep': '',
  'stores.test.mjs': `
    import { writeFileSync } from 'node:fs';
    import { scenario } from 'jest-faultline';
    import { postgres } from 'jest-faultline/postgres';
    import { redis } from 'jest-faultline/redis';
    const db = postgres();
    test('both', async () => {
      // This leaves a snapshot, and a copy of it for a fourth run.
      await scenario({}, async () => void (await db.start())).check({ runs: 3 });
      expect(await (await db.start()).query('select 1 as n')).toEqual([{ n: 1 }]);
      const cache = await redis().start();
      writeFileSync('started', '');
      if (process.env.SPIN) await cache.command('EVAL', 'while true do end', 0);
    }, Number(process.env.SPIN ?? 60_000));`,
  'jest.config.js':
    "module.exports = { preset: 'jest-faultline', testMatch: ['**/*.test.mjs'], cacheDirectory: 'cache' };",
};

describeWithStores("A project's servers", () => {
  const project = new Project(FILES);
  const scratch = project.path('scratch');
  const leftovers = () => [
    ...processesIn(scratch),
    ...fs.readdirSync(scratch).filter((name) => /^jest-faultline-/.test(name)),
  ];

  test('start from an ES module, and are gone when Jest ends, as is what a killed supervisor left', async () => {
    project.write({ 'scratch/jest-faultline-AbC123/turns': '' });
    const { status, output } = await project.jest([], {
      TMPDIR: scratch,
      NODE_OPTIONS: '--experimental-vm-modules',
    });
    expect({ status, output }).toMatchObject({ status: 0 });
    expect(leftovers()).toEqual([]);
  });

  test('are gone soon after Jest is killed, even a busy one', async () => {
    fs.rmSync(project.path('started'), { force: true });
    const { child, exit } = project.startJest([], { TMPDIR: scratch, SPIN: '60000' });
    while (!fs.existsSync(project.path('started')) && child.exitCode === null) await sleep(20);
    expect(leftovers().length).toBeGreaterThan(4);
    child.kill('SIGKILL');
    await exit;
    for (let tries = 0; tries < 500 && leftovers().length > 0; tries++) await sleep(20);
    expect(leftovers()).toEqual([]);
  });

  test('need a compiler only if nothing is cached, and say so', async () => {
    const { output } = await project.jest([], { XDG_CACHE_HOME: project.path('empty'), CC: 'false' });
    expect(output).toMatch(/need a working C compiler.*apt install gcc/s);
  });
});
