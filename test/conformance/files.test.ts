import { testConformance } from './harness';

describe.each(['file-name', 'file-handle'])('%s', (topic) => {
  testConformance(require.resolve(`./${topic}-programs`));
});
