// Cases as users pin them: a seed and its faults, written out by a released version. A change to the search
// leaves them alone. Only a corrected behaviour may change a digest here, and its commit says which.

const cases = require('./cases.json');
const scenarios = require('./scenarios');

test.each(Object.entries(cases))('%s', async (name, pinned) => {
  const now = [];
  for (const { seed, faults, input } of pinned) {
    const { digest, passed } = await scenarios[name].run({ seed, faults, input });
    now.push({ seed, faults, input, digest, passed });
  }
  expect(now).toEqual(pinned);
});
