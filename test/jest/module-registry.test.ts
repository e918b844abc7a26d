import * as faultline from 'jest-faultline';
import { scenario, sim } from 'jest-faultline';
import { Project } from '../support/project';
import * as sharedCounter from './fixtures/modules/counter';

const COUNTER = './fixtures/modules/counter';
const USER = './fixtures/modules/user';
const idle = (name = 'a') => sim.node(name, () => {});

describe('node.require', () => {
  test('gives each node, and the test, a module state of its own', () => {
    const [a, b] = [idle('a'), idle('b')];
    const before = sharedCounter.next();
    expect([a, a, b, a].map((node) => node.require(COUNTER).next())).toEqual([1, 2, 1, 3]);
    expect(sharedCounter.next()).toBe(before + 1);
  });

  test('forgets at a restart', () => {
    const counts = [];
    sim.node('a', (node) => counts.push(node.require(COUNTER).next(), node.require(COUNTER).next()));
    sim.faults.crash('a');
    sim.faults.restart('a');
    expect(counts).toEqual([1, 2, 1, 2]);
  });

  test("keeps a module's later requires in the boot that loaded it", async () => {
    const [a, b] = [idle('a'), idle('b')];
    const [ofA, ofB] = [a.require(USER), b.require(USER)];
    await sim.clock.advance(1_000);
    expect([ofA.next(), ofA.nextLazily(), ofA.nextAsBundled(), ofB.nextLazily()]).toEqual([1, 2, 3, 1]);
    expect(a.require(COUNTER).next()).toBe(4);
    sim.faults.crash('a');
    sim.faults.restart('a');
    expect([ofA.nextLazily(), a.require(COUNTER).next()]).toEqual([5, 1]);
  });

  test('gives each node its own copy of a JSON file, made in the realm of the test', () => {
    idle('a').require('./fixtures/modules/settings.json').peers.push('b');
    expect(idle('b').require('./fixtures/modules/settings')).toStrictEqual({ peers: [] });
  });

  test('loads modules that require one another', () => {
    expect(idle().require('./fixtures/modules/ping')).toEqual({ name: 'ping', other: 'ping' });
  });

  test('loads a module again if it threw', () => {
    const a = idle();
    expect(() => a.require('./fixtures/modules/flaky')).toThrow('not yet');
    expect(a.require('./fixtures/modules/flaky').isLoaded).toBe(true);
  });

  test("makes the timers that a module starts the node's", async () => {
    const ticker = idle().require('./fixtures/modules/ticker');
    await sim.clock.advance(250);
    sim.faults.crash('a');
    await sim.clock.advance(1_000);
    expect(ticker.ticks).toBe(2);
  });

  test('shares core modules and jest-faultline with the test', () => {
    const a = idle();
    expect(a.require('node:events')).toBe(jest.requireActual('events'));
    expect(a.require('process')).toBe(process);
    expect(a.require('jest-faultline').sim).toBe(faultline.sim);
  });

  test('shares a mock with the test, for as long as it is mocked', () => {
    const { notify } = idle().require('./fixtures/modules/notifier');
    const send = jest.fn(() => 'mocked');
    expect(notify('one')).toBe('really sent');
    jest.doMock('./fixtures/modules/mailer', () => ({ send }));
    expect(notify('two')).toBe('mocked');
    jest.dontMock('./fixtures/modules/mailer');
    expect(notify('three')).toBe('really sent');
    expect(send.mock.calls).toEqual([['two']]);
  });

  test('outlasts jest.resetModules()', () => {
    const a = idle();
    a.require(COUNTER).next();
    jest.resetModules();
    expect(a.require(COUNTER).next()).toBe(2);
  });

  test('gives the same run whether or not the modules were compiled before', async () => {
    const loading = scenario({}, (sim) => {
      sim.node('a', (node) => {
        node.require('express')();
        node.state = { draw: Math.random() };
      });
    });
    const [cold, warm] = [await loading.run({ seed: 1 }), await loading.run({ seed: 1 })];
    expect(cold).toMatchObject({ passed: true, digest: warm.digest });
  });

  test('loads a package afresh, with its dependencies', () => {
    const [ofA, ofB] = [idle('a').require('express'), idle('b').require('express')];
    expect(ofA).not.toBe(ofB);
    expect(ofA.Router).not.toBe(ofB.Router);
  });

  test('keeps the line numbers of TypeScript in a stack', () => {
    expect.assertions(1);
    try {
      idle().require(COUNTER).fail();
    } catch (error) {
      expect(error.stack).toMatch(/counter\.ts:6:/);
    }
  });

  test('says what to do about a top-level await', () => {
    expect(() => idle().require('./fixtures/modules/esm-only.mjs')).toThrow(
      /can't load .*esm-only\.mjs: .* has a top-level await. Load it with import/,
    );
  });

  test('refuses a missing module, and a node that is down', () => {
    const a = idle();
    expect(() => a.require('./nowhere')).toThrow(/Cannot find module '.\/nowhere' from '.*module-registry/);
    sim.faults.crash('a');
    expect(() => a.require(COUNTER)).toThrow('Node "a" is down');
  });
});

test.each(['babel', 'v8'])(
  "node.require follows a project's name mapping and manual mocks, and counts in %s coverage",
  async (coverageProvider) => {
    const settings = {
      coverageProvider,
      coverageReporters: ['json-summary'],
      moduleNameMapper: { '^@/(.*)$': '<rootDir>/src/$1' },
    };
    const project = new Project({
      'jest.config.js': `module.exports = ${JSON.stringify({ preset: 'jest-faultline', ...settings })};`,
      '__mocks__/ws.js': 'exports.isMock = true;',
      '__mocks__/memdown.js': 'exports.isMock = true;',
      'src/counter.js': 'let n = 0;\nexports.next = () => ++n;\nexports.unused = () => {\n  return n;\n};\n',
      'mapped.test.js': `jest.unmock('memdown');
        test('loads', () => {
          const [a, b] = ['a', 'b'].map((name) => sim.node(name, () => {}));
          expect([a, a, b].map((node) => node.require('@/counter').next())).toEqual([1, 2, 1]);
          expect(a.require('ws')).toBe(require('ws'));
          expect(a.require('ws').isMock).toBe(true);
          expect(a.require('memdown')).not.toBe(b.require('memdown'));
        });`,
    });
    expect(await project.jest(['--coverage'])).toMatchObject({ status: 0 });
    const summary = JSON.parse(project.read('coverage/coverage-summary.json'));
    expect(summary[project.path('src/counter.js')].functions).toMatchObject({ total: 2, covered: 1 });
  },
);
