// Set KNOWN_SYSTEMS to try more systems of each kind.

import { stripVTControlCharacters } from 'node:util';
import { fc } from 'jest-faultline';
import { judge, PLANTS, reasonToFail, systemsWith } from './known-systems';

const SYSTEMS = Number(process.env.KNOWN_SYSTEMS ?? 1);

describe.each(Object.keys(PLANTS))('systems with %s planted', (plant) => {
  test.each(['no', 'scripted', 'generated'])('get their known verdict under %s faults', async (faults) => {
    const seed = [...plant, ...faults].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
    const numRuns = plant === 'nothing' ? SYSTEMS * (process.env.LONG_TESTS ? 6 : 2) : SYSTEMS;
    const disagreements = [];
    for (const system of fc.sample(systemsWith(plant, faults), { seed, numRuns, unbiased: true })) {
      const failure = await judge(system);
      const reason = reasonToFail(system);
      const agrees = reason ? reason.test(failure ?? '') : failure === undefined;
      const said = stripVTControlCharacters(failure ?? 'passed');
      if (!agrees) disagreements.push(`${JSON.stringify(system)}: ${said}`);
    }

    expect(disagreements).toEqual([]);
  });
});
