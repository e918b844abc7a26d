'use strict';

// Installs the package into each kind of project, outside the checkout, as a user would.
// `npm run test:installs -- pnpm` tries only the projects whose name matches that pattern.

const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { PROJECTS } = require('./projects');
const { Workshop, filesUnder, nodeFolder, run, writeFiles } = require('./workshop');

const AT_ONCE = 2;
const BUGGY_TEST = 'an order is charged once';

async function install(project, root, workshop) {
  const { manager = 'npm', jest = '30', packages = [], source, member } = project;
  const folder = path.join(root, member ?? '');
  if (member) writeFiles(root, { 'package.json': { private: true, workspaces: [member] } });
  writeFiles(folder, {
    'package.json': { name: 'shop', private: true, ...project.manifest },
    ...project.files,
  });
  const wanted = [`jest@${jest}`, source === 'git' ? await workshop.gitUrl() : workshop.tarball, ...packages];
  if (manager === 'pnpm') {
    writeFiles(root, { 'pnpm-workspace.yaml': 'hoist: false\n' });
    await run(await workshop.pnpm(), ['add', '--save-dev', ...wanted], { cwd: root });
  } else {
    const flags = [
      '--save-dev',
      '--prefer-offline',
      '--no-audit',
      ...(member ? ['--workspace', member] : []),
    ];
    await run('npm', ['install', ...flags, ...wanted], { cwd: root });
  }
  // So whatever holds for the tarball, in any project, holds for the git URL too.
  if (source === 'git')
    assert.deepEqual(filesUnder(path.join(root, 'node_modules', 'jest-faultline')), workshop.packedFiles);
  return folder;
}

async function check(project, root, workshop) {
  const cwd = await install(project, root, workshop);
  const node = project.node ? [nodeFolder(project.node)] : [];
  const env = { ...project.env, PATH: [...node, process.env.PATH].join(path.delimiter) };
  const shell = (command, mayFail) => run('sh', ['-c', command], { cwd, env, mayFail });
  if (project.node) assert.match(await shell('node --version'), new RegExp(`^v${project.node}\\.`));

  const output = await shell('npx jest --json --outputFile=results.json', true);
  assert.ok(fs.existsSync(path.join(cwd, 'results.json')), output);
  const results = JSON.parse(fs.readFileSync(path.join(cwd, 'results.json'), 'utf8'));
  const failed = results.testResults
    .flatMap((file) => file.assertionResults)
    .filter((test) => test.status !== 'passed');
  assert.ok(
    results.numRuntimeErrorTestSuites === 0 && failed.map((test) => test.title).join() === BUGGY_TEST,
    output,
  );
  assert.doesNotMatch(output, /ts-jest|WARN/);

  const [report] = failed[0].failureMessages;
  assert.match(
    report,
    /Expected: 1\s+Received: 2[^]*(faults to|it needs) [12]\b[^]*checkout\.test\.[jt]s:12:/,
  );
  assert.match(await shell(/Replay: +(.*)/.exec(report)[1], true), /The recorded case still fails/);
  assert.match(await shell(`npx faultline show ${/FAULTLINE_REPLAY=(\S+)/.exec(report)[1]}`), /"charge"/);
  if (project.checksTypes) await shell('npx tsc');
}

function isRunnable({ name, node }) {
  if (!node || nodeFolder(node)) return true;
  const reason = `Node ${node} was not found. Install micromamba, or set NODE_${node}_PATH.`;
  if (process.env.FAULTLINE_REQUIRE_TOOLS === '1')
    throw new Error(`FAULTLINE_REQUIRE_TOOLS=1 allows no skipping, and ${reason}`);
  console.log(`skip  ${name}: ${reason}`);
  return false;
}

async function main() {
  const matching = PROJECTS.filter(({ name }) => new RegExp(process.argv[2] ?? '').test(name));
  assert.ok(matching.length > 0, `No project's name matches ${process.argv[2]}.`);
  const projects = matching.filter(isRunnable);
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-installs-')));
  const workshop = await Workshop.open(scratch);
  const waiting = projects.entries();
  let failures = 0;
  const work = async () => {
    for (const [index, project] of waiting) {
      try {
        await check(project, path.join(scratch, String(index), project.folder ?? 'shop'), workshop);
        console.log(`ok    ${project.name}`);
      } catch (error) {
        failures++;
        console.log(`FAIL  ${project.name} (folder ${index})\n${error.message}\n`);
      }
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  if (failures > 0) console.log(`The projects are kept in ${scratch}`);
  else fs.rmSync(scratch, { recursive: true });
  const skipped = matching.length - projects.length;
  console.log(`installs: ${projects.length - failures} passed, ${failures} failed, ${skipped} skipped`);
  process.exitCode = failures > 0 ? 1 : 0;
}

main();
