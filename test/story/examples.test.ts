import { select } from '../../examples/museum/exhibits';
import { expectToFit } from './support';

/** The report of an exhibit's scripted failure, which takes no search. */
async function reportOf({ scenario, scripted }) {
  const Scenario = scenario.constructor;
  const pinned = new Scenario({ ...Scenario.definitionOf(scenario), examples: [scripted] });
  return (await pinned.check({ runs: 1 })).failure.report;
}

const exhibits = select([]).map(({ exhibits: [first] }) => first);

test.each(exhibits)('the report of "$name" fits on a screen', async (exhibit) => {
  expectToFit(await reportOf(exhibit));
});

test('what a node did just before its crash is told, and what never happened', async () => {
  const report = await reportOf(exhibits.find(({ name }) => name === 'cursor saved before its batch'));

  expect(report).toMatch(/write cursor 4[^]*exporter crashed[^]*load \[ 0, 1, 2, 3 \] never arrived here/);
});
