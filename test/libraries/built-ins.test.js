const http = require('node:http');
const { scenario } = require('jest-faultline');

const builtIns = () => [
  Date.prototype.toJSON,
  http.Agent.prototype.getName,
  http.validateHeaderName,
  Error.prepareStackTrace,
];

async function run(work) {
  const { error } = await scenario({}, (sim) => void sim.node('api', work)).run({ seed: 1 });
  if (error) throw error;
}

test("a boot's patches of built-ins work in its run, and no later run goes through them", async () => {
  const heard = [];
  const traced = (node) => {
    heard.push(node.require('./fixtures/tracer').calls);
    new Date().toJSON();
    new http.Agent().getName({});
    http.validateHeaderName('host');
    expect(new Error('Lost').stack).toBe('Lost, as the tracer words it');
  };
  await run(() => {});
  const before = builtIns();

  for (let i = 0; i < 3; i++) await run(traced);

  expect(heard).toEqual(Array(3).fill(['toJSON', 'getName', 'validateHeaderName']));
  expect(builtIns()).toEqual(before);
  expect(http.isTraced).toBeUndefined();
});

test("the test's own spies stay, whether they were made before the run or in it", async () => {
  const early = jest.spyOn(http, 'validateHeaderName');
  let late;

  await run((node) => {
    node.require('./fixtures/tracer');
    late = jest.spyOn(http, 'validateHeaderValue');
  });

  expect(http.validateHeaderName).toBe(early);
  expect(http.validateHeaderValue).toBe(late);
  jest.restoreAllMocks();
});
