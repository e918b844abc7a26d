import { testConformance } from './harness';

describe.each([
  'net-stream',
  'net-connection',
  'dgram',
  'dns',
  'tls',
  'net-context',
  'net-family',
  'dns-resolver',
])('%s', (topic) => {
  testConformance(require.resolve(`./${topic}-programs`));
});
