import { execFileSync } from 'node:child_process';
import { fc, scenario, sim } from 'jest-faultline';
import { buggify } from 'jest-faultline/buggify';

const calls = (count, call) => Array.from({ length: count }, () => call('rare'));

describe('buggify', () => {
  test('is false, and loads nothing else, in a program without Jest', () => {
    const program = `const { buggify } = require('jest-faultline/buggify');
      console.log(buggify('rare'), Object.keys(require.cache).length);`;
    const options = { cwd: __dirname, encoding: 'utf8', env: { ...process.env, FORCE_COLOR: '0' } } as const;
    expect(execFileSync(process.execPath, ['-e', program], options)).toBe('false 1\n');
  });

  test('is false in a test with no simulation, and does not start one', () => {
    expect(calls(100, buggify)).not.toContain(true);
    expect(() => jest.useFakeTimers().useRealTimers()).not.toThrow();
  });

  test('is false in a scripted test, except for a call that a fault names', () => {
    sim.faults.add({ kind: 'buggify', name: 'rare', nth: 3 });
    expect(calls(50, buggify).flatMap((isTaken, index) => (isTaken ? [index + 1] : []))).toEqual([3]);
  });

  test('is true in some runs of a search and never in others, the same for the same seed', async () => {
    const patterns = [];
    const branching = scenario({}, (sim) => void patterns.push(calls(20, (name) => sim.buggify(name))));
    for (let i = 0; i < 2; i++) for (let seed = 0; seed < 20; seed++) await branching.run({ seed });
    expect(new Set(patterns.map((pattern) => pattern.includes(true)))).toEqual(new Set([true, false]));
    expect(patterns.slice(20)).toEqual(patterns.slice(0, 20));
  });

  test('shrinks to the one call that matters, which fails again', async () => {
    const batching = scenario({}, (sim) => {
      sim.node('a', () => {
        calls(20, buggify);
        for (let batch = 1; batch <= 10; batch++) {
          if (buggify('tiny batch') && batch === 7) throw new Error('The batch was split badly.');
        }
      });
    });
    const { failure } = await batching.check({ seed: 1 });
    expect(failure.faults).toMatchObject([{ kind: 'buggify', name: 'tiny batch', node: 'a', nth: 7 }]);
    expect((await batching.run(failure)).error.message).toMatch('split badly');
  });
});

describe('sometimes', () => {
  const digits = (body) => scenario({ input: fc.nat(9), seed: 1 }, body).check();

  test('needs only one run of a search in which it holds', async () => {
    expect(await digits((sim, digit) => sim.sometimes('a nine', digit === 9))).toMatchObject({
      passed: true,
    });
  });

  test('fails a search in which it never held, by name', async () => {
    const { passed, failure } = await digits((sim, digit) => {
      sim.sometimes('a nine', digit === 9);
      sim.sometimes('a ten', digit === 10);
    });
    expect(passed).toBe(false);
    expect(failure.error.message).toMatch(/^sometimes\("a ten"\) was never true in 100 runs/);
  });

  test('tries a function after every event', async () => {
    const blinking = (status) => async (sim) => {
      const a = sim.node('a', (node) =>
        ['on', 'off'].map((state, i) => setTimeout(() => (node.state = state), i + 1)),
      );
      sim.sometimes(status, () => a.state === status);
      await sim.clock.advance(10);
    };
    expect([(await digits(blinking('on'))).passed, (await digits(blinking('red'))).passed]).toEqual([
      true,
      false,
    ]);
  });

  test.failing('fails a scripted test in which it never held', () => {
    sim.sometimes('never', false);
  });

  test('refuses a condition that is no boolean', () => {
    expect(() => sim.sometimes('count', 3)).toThrow('must be true, false or a function');
  });
});
