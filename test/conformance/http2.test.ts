import { testConformance } from './harness';

describe.each(['http2-stream', 'http2-session'])('%s', (topic) => {
  testConformance(require.resolve(`./${topic}-programs`));
});
