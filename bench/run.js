'use strict';

// Prints the tables of README.md. Each measurement is a Jest process of its own, because async hooks
// that one contender leaves on would slow the next. `npm run bench -- ring` measures only matching rows.

const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { STORE_EXAMPLES } = require('../examples/stores/list');
const { absence } = require('../test/checkers/known-histories');
const { chromiumPath } = require('../test/viewer/chromium');

/** The start of a process varies more than the work in it does. */
const ROUNDS_OF_WHOLE_PROCESS = 5;
/** A slow spell of the machine can outlast a process, and would then decide a ratio. */
const PROCESSES_PER_SIDE = 3;
const CAMPAIGN_RUNS = 1_000;

const JEST = [require.resolve('jest/bin/jest'), '-c', path.join(__dirname, 'jest.config.js')];

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-bench-'));
const resultFile = path.join(scratch, 'result.json');

function jest(args, isBaseline) {
  const env = { ...process.env, BENCH_RESULT: resultFile, BENCH_BASELINE: isBaseline ? '1' : '' };
  const start = performance.now();
  execFileSync(process.execPath, [...JEST, '-i', ...args], { env, stdio: 'pipe' });
  return { seconds: (performance.now() - start) / 1000 };
}

function contender(file, name, ...args) {
  return () => {
    fs.rmSync(resultFile, { force: true });
    jest([`bench/${file}.bench`, '-t', `^${name}$`, ...args], file === 'baselines');
    const rounds = fs.readFileSync(resultFile, 'utf8').trim().split('\n');
    return rounds.map((line) => JSON.parse(line)).sort((a, b) => a.seconds - b.seconds)[0];
  };
}

const ours = (name) => contender('simulator', name);
const store = (name) => contender('stores', name);
const service = (name, sharedPackages = []) =>
  contender('services', name, `--testEnvironmentOptions=${JSON.stringify({ sharedPackages })}`);
const baseline = (name) => contender('baselines', name);
const ordinary = (isBaseline) => () => jest(['bench/ordinary'], isBaseline);

/** The contenders take turns, so that a slow spell of the machine hits all. Gives each one's median round. */
function measure(contenders, rounds = 1) {
  const results = Array.from({ length: rounds }, () => contenders.map((run) => run()));
  return contenders.map(
    (_, i) => results.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[rounds >> 1],
  );
}

const round = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');
const rate = ({ count, seconds }) => count / seconds;
const perSecond = (result) => `${round(rate(result) / 1000)} k/s`;
const times = (a, b) => `${round(a / b)}×`;

function speedUp(name, ceilingName) {
  const contenders = [ours(name), baseline(name), ...(ceilingName ? [baseline(ceilingName)] : [])];
  const [own, base, ceiling] = measure(contenders, PROCESSES_PER_SIDE);
  const beside = ceiling ? ` (the ${ceilingName}: ${perSecond(ceiling)})` : '';
  return [
    perSecond(own) + beside,
    `fake timers: ${perSecond(base)}`,
    `${times(rate(own), rate(base))} as fast`,
  ];
}

function costPerEvent(largeName, smallName) {
  const [large, small] = measure([ours(largeName), ours(smallName)]);
  return [
    perSecond(large),
    `${smallName}: ${perSecond(small)}`,
    `${times(rate(small), rate(large))} the cost per event`,
  ];
}

function growth(largeName, smallName, named = ours) {
  const [large, small] = measure([named(largeName), named(smallName)]);
  const usage = ({ seconds, megabytes }) => `${round(seconds)} s, ${round(megabytes)} MB`;
  const ratios = `${times(large.seconds, small.seconds)} the time, ${times(large.megabytes, small.megabytes)} the memory`;
  return [usage(large), `a tenth: ${usage(small)}`, ratios];
}

const costOfRun = ({ count, cpuSeconds }) => (1000 * cpuSeconds) / count;

function runsAgainst(own, label, other) {
  const [a, b] = measure([own, other], PROCESSES_PER_SIDE).map(costOfRun);
  return [`${round(a)} ms of CPU a run`, `${label}: ${round(b)} ms`, `${times(a, b)} the cost`];
}

const sharing = (name, packages) => () => runsAgainst(service(name, packages), 'all private', service(name));

const cpuOfEach = ({ count, cpuSeconds }) => `${round((1000 * cpuSeconds) / count)} ms of CPU`;
const eachRun = (result) => `${round(rate(result))} runs/s, ${cpuOfEach(result)}`;
const runsOn = (server) => () => [eachRun(measure([store(`${server} runs`)])[0]), '', ''];
const minuteOn = (server) => () => [
  cpuOfEach(measure([store(`${server} minutes`)], PROCESSES_PER_SIDE)[0]),
  '',
  '',
];

function leftOver(many, tenth) {
  const [large, small] = measure([store(many), store(tenth)]);
  const usage = ({ megabytes, count }) =>
    `${round(megabytes)} MB, ${count.files} files left open, ${count.processes} processes with ${round(count.megabytes)} MB`;
  return [usage(large), `a tenth: ${usage(small)}`, `${times(large.megabytes, small.megabytes)} the memory`];
}

const runsToReport = (name) => () => {
  const [{ count }] = measure([contender('reports', name)]);
  const sorted = (field) => count.map((search) => search[field]).sort((a, b) => a - b);
  return [
    `runs to the report: ${sorted('all').join(', ')}`,
    `found on run ${sorted('found').join(', ')}`,
    '',
  ];
};

const page = (traffic) => () => {
  if (!chromiumPath) return ['no Chromium was found', '', ''];
  const [{ count }] = measure([contender('page', traffic)]);
  return [
    `opens in ${round(count.open)} s (${round(count.openCpu)} s of CPU); written in ${round(count.write)} s`,
    '',
    '',
  ];
};

/** From the start of Jest to its end. Where `taskset` can, it keeps V8's own threads on those cores too. */
function campaignOn(cores) {
  const pinned = ['taskset', '-c', `0-${cores - 1}`];
  const canPin = spawnSync(pinned[0], [...pinned.slice(1), 'true']).status === 0;
  const args = ['bench/campaign', '--seed=1', `--maxWorkers=${cores}`];
  const [program, ...words] = [...(canPin ? pinned : []), process.execPath, ...JEST, ...args];
  const settings = { FAULTLINE_RUNS: CAMPAIGN_RUNS, FAULTLINE_PARTS: 2, FAULTLINE_DIR: scratch };
  const start = performance.now();
  execFileSync(program, words, { env: { ...process.env, ...settings }, stdio: 'pipe' });
  return (performance.now() - start) / 1000;
}

const ROWS = {
  'Services: boot Express, then 10 POSTs with fetch': () =>
    runsAgainst(service('Express'), 'real loopback', baseline('Express')),
  'Services: the same, with Express loaded by node.require': () =>
    runsAgainst(service('private Express'), 'imported', service('Express')),
  'Services: the same, with Express in sharedPackages': sharing('private Express', ['express']),
  'Services: NestJS from its main.ts, with sharedPackages': sharing('NestJS', ['@nestjs/*', 'rxjs']),
  'Services: socket.io and two clients, with sharedPackages': sharing('socket.io', [
    'socket.io',
    'engine.io-client',
  ]),
  'Services: NestJS, TypeORM and bcrypt on Postgres'() {
    const [warm, first] = measure([service('accounts'), service('first accounts run')], PROCESSES_PER_SIDE);
    return [`${round(costOfRun(warm))} ms of CPU a run`, `the first run: ${round(first.cpuSeconds)} s`, ''];
  },
  'Services: 5,000 private boots': () => growth('5,000 boots', '500 boots', service),
  '100 sleeping tasks; 100,000 timers': () => speedUp('timers', 'bare heap'),
  'A ring of 5 nodes; 100,000 deliveries': () => speedUp('ring'),
  'Raft: 5 nodes, 10 virtual seconds, generated faults'() {
    const [raft] = measure([ours('raft')], PROCESSES_PER_SIDE);
    return [
      `${round(raft.count)} virtual s in ${round(raft.seconds)} s`,
      'real time',
      `${round(rate(raft))}× as fast`,
    ];
  },
  [`A campaign of ${round(CAMPAIGN_RUNS)} Raft runs in two parts, on two cores`]() {
    const [two, one] = [campaignOn(2), campaignOn(1)];
    return [`${round(two)} s`, `one core: ${round(one)} s`, `${times(one, two)} as fast`];
  },
  'An empty 3-node scenario': () => [`${round(rate(measure([ours('empty runs')])[0]))} runs/s`, '', ''],
  '100,000 timers pending, of which 100 keep firing': () => costPerEvent('100,000 waiting', '100 pending'),
  '100,000 timers pending, all firing in turn': () => costPerEvent('100,000 pending', '100 pending'),
  '100,000 timers pending, each in an async task': () => costPerEvent('100,000 sleepers', '100 sleepers'),
  'A ring of 500 nodes': () => costPerEvent('500 nodes', '5 nodes'),
  '200 ordinary tests'() {
    const [own, base] = measure([ordinary(false), ordinary(true)], ROUNDS_OF_WHOLE_PROCESS);
    return [
      `${round(own.seconds)} s`,
      `ts-jest: ${round(base.seconds)} s`,
      `${times(own.seconds, base.seconds)} the time`,
    ];
  },
  '5 million events in one run': () => growth('5 million events', '500,000 events'),
  '100,000 runs in one search': () => growth('100,000 runs', '10,000 runs'),
  'Stores: two clients on Postgres': runsOn('Postgres'),
  'Stores: two clients on Redis': runsOn('Redis'),
  'Stores: two clients on MariaDB': runsOn('MariaDB'),
  'Stores: two clients on MongoDB': runsOn('MongoDB'),
  "Stores: the tutorial's app, fixed, with generated faults": runsOn('tutorial'),
  "Stores: the tutorial's app, without faults"() {
    const [own, real] = measure([store('tutorial'), baseline('tutorial')], PROCESSES_PER_SIDE);
    return [eachRun(own), `real loopback: ${eachRun(real)}`, `${times(rate(own), rate(real))} as fast`];
  },
  'Stores: 200 seeds on Postgres and Redis, in two processes'() {
    const script = require.resolve('../test/stores/compare-digests');
    return [execFileSync(process.execPath, [script, '200'], { encoding: 'utf8' }).trim(), '', ''];
  },
  'Stores: what 2,000 runs on one snapshot of Postgres hold'() {
    const [{ count }] = measure([contender('store-memory', '2,000 runs')]);
    const held = ({ heap, megabytes, processes, files }) =>
      `heap ${round(heap)} MB, ${processes} processes with ${round(megabytes)} MB, ${files} open files`;
    return [held(count.late), `after 200: ${held(count.early)}`, ''];
  },
  'Stores: a virtual minute in pg_sleep': minuteOn('Postgres'),
  'Stores: a virtual minute in BLPOP': minuteOn('Redis'),
  'Stores: 2,000 runs, a fifth on Postgres': () => leftOver('2,000 runs', '200 runs'),
  'Stores: 500 runs on MariaDB': () => leftOver('500 on MariaDB', '50 on MariaDB'),
  'Stores: 500 runs on MongoDB': () => leftOver('500 on MongoDB', '50 on MongoDB'),
  ...Object.fromEntries(STORE_EXAMPLES.map(([name]) => [`Reports: ${name}`, runsToReport(name)])),
  'trace.html of 250,000 events: messages': page('messages'),
  'trace.html of 250,000 events: HTTP': page('HTTP'),
  'Linearizability of known histories'() {
    if (absence) return [absence, '', ''];
    const [{ count, seconds }] = measure([contender('histories', 'histories')]);
    return [`${count} verdicts in ${round(seconds)} s`, '', ''];
  },
};

const cpus = os.cpus();
console.log(
  `Node ${process.versions.node}, Jest ${require('jest').getVersion()}, ${cpus.length} × ${cpus[0].model}\n`,
);
console.log('| Work | jest-faultline | Baseline | Ratio |\n| --- | --- | --- | --- |');
try {
  for (const [work, cells] of Object.entries(ROWS))
    if (work.includes(process.argv[2] ?? '')) console.log(`| ${[work, ...cells()].join(' | ')} |`);
} finally {
  fs.rmSync(scratch, { recursive: true });
}
