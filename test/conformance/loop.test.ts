import { testConformance } from './harness';

describe.each(['loop', 'channel'])('%s', (topic) => {
  testConformance(require.resolve(`./${topic}-programs`));
});
