import { testConformance } from './harness';

describe.each(['net-stream', 'net-connection', 'dgram', 'dns', 'tls'])('%s', (topic) => {
  testConformance(require.resolve(`./${topic}-programs`));
});
