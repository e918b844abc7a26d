import { testConformance } from './harness';

describe.each(['http', 'fetch'])('%s', (topic) => {
  testConformance(require.resolve(`./${topic}-programs`));
});
