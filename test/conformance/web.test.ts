import { testConformance } from './harness';

describe.each(['http', 'fetch', 'fetch-framing'])('%s', (topic) => {
  testConformance(require.resolve(`./${topic}-programs`));
});
