'use strict';

const { AsyncLocalStorage } = require('node:async_hooks');
const fs = require('node:fs');

/** In a test that has used `sim`, the process reports made-up usage. */
const outsideTest = AsyncLocalStorage.snapshot();

/** The unit of the times in /proc. */
const TICKS_PER_SECOND = 100;

/** Gives nothing for a process that has just ended. */
function statusOf(pid) {
  try {
    const words = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
    const fields = words.map(Number);
    return [
      {
        pid,
        isZombie: words[0] === 'Z',
        parent: fields[1],
        own: fields[11] + fields[12],
        ofEnded: fields[13] + fields[14],
      },
    ];
  } catch {
    return [];
  }
}

/** All processes under this one, such as a store's. Only Linux tells. */
function descendants() {
  if (process.platform !== 'linux') return [];
  const all = fs.readdirSync('/proc').map(Number).filter(Boolean).flatMap(statusOf);
  const under = (pid) =>
    all.filter(({ parent }) => parent === pid).flatMap((each) => [each, ...under(each.pid)]);
  return under(process.pid);
}

/** Whether they have ended or not. */
function cpuSecondsOfChildren() {
  const ofEnded = statusOf(process.pid)[0]?.ofEnded ?? 0;
  return descendants().reduce((sum, each) => sum + each.own + each.ofEnded, ofEnded) / TICKS_PER_SECOND;
}

/** How many processes there are under this one, and their memory besides files, with shared pages counted once. */
exports.children = () => {
  // A zombie has no such file to read.
  const sizes = descendants().map(({ pid, isZombie }) =>
    isZombie ? 0 : /^Pss_Anon: +(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1],
  );
  return { processes: sizes.length, megabytes: sizes.reduce((sum, size) => sum + size / 1024, 0) };
};

function usage() {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  return {
    seconds: jest.getRealSystemTime() / 1000,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6 + cpuSecondsOfChildren(),
    megabytes: maxRSS / 1024,
  };
}

/** Measures `work`, which returns how many units of work it did. */
exports.measured = async (name, work) => {
  const before = usage();
  let finish;
  // Now, since a test that has begun to simulate takes such a context over.
  const lastUsage = outsideTest(() => new Promise((resolve) => (finish = resolve)).then(usage));
  const count = await work();
  finish();
  const after = await lastUsage;
  const [seconds, cpuSeconds] = ['seconds', 'cpuSeconds'].map((key) => after[key] - before[key]);
  const result = JSON.stringify({ count, seconds, cpuSeconds, megabytes: after.megabytes });
  if (process.env.BENCH_RESULT) fs.appendFileSync(process.env.BENCH_RESULT, `${result}\n`);
  else fs.writeSync(2, `${name} ${result}\n`);
};

/** Declares one contender. */
exports.contender = (name, work) => test(name, () => exports.measured(name, work));

/** Declares a contender that warms up once, and is then timed `rounds` times. The fastest round counts. */
exports.bestOf = (rounds, name, work) => {
  // Tests of their own, so that each has a fresh simulation.
  test(name, async () => void (await work()));
  for (let round = 0; round < rounds; round++) exports.contender(name, work);
};
