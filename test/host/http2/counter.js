'use strict';

// A gRPC service with each kind of call, and a scenario that uses them all.

const grpc = require('@grpc/grpc-js');
const { faultSchedule, scenario } = require('jest-faultline');
const { setTimeout: sleep } = require('node:timers/promises');

const encode = (value) => Buffer.from(JSON.stringify(value));
const decode = (bytes) => JSON.parse(bytes);
const method = (name, requestStream, responseStream) => ({
  path: `/test.Counter/${name}`,
  requestStream,
  responseStream,
  requestSerialize: encode,
  requestDeserialize: decode,
  responseSerialize: encode,
  responseDeserialize: decode,
});
const SERVICE = {
  wait: method('Wait', false, false),
  count: method('Count', false, true),
  sum: method('Sum', true, false),
  double: method('Double', true, true),
};

const HANDLERS = {
  wait({ request: ms }, reply) {
    if (ms < 0) reply({ code: grpc.status.INVALID_ARGUMENT, details: 'too short' });
    else setTimeout(reply, ms, null, Date.now() + ms);
  },
  async count(call) {
    for (let n = 1; n <= call.request && !call.cancelled; n++) call.write(await sleep(20, n));
    call.end();
  },
  sum(call, reply) {
    let sum = 0;
    call.on('data', (n) => (sum += n)).on('end', () => reply(null, sum));
  },
  double: (call) => call.on('data', (n) => call.write(2 * n)).on('end', () => call.end()),
};

function serve(options, credentials = grpc.ServerCredentials.createInsecure()) {
  const server = new grpc.Server(options);
  server.addService(SERVICE, HANDLERS);
  server.bindAsync('0.0.0.0:50051', credentials, () => {});
  process.on('SIGTERM', () => server.tryShutdown(() => process.exit()));
}

/** Each call resolves with its answer, or with the name of its status. */
function connect(options, target = 'counter:50051', credentials = grpc.credentials.createInsecure()) {
  const Client = grpc.makeClientConstructor(SERVICE);
  const client = new Client(target, credentials, options);
  const statusOf = ({ code }) => grpc.status[code];
  const answer = (start) =>
    new Promise((resolve) => start((error, value) => resolve(error ? statusOf(error) : value)));
  const send = (call, numbers) => (numbers.forEach((n) => call.write(n)), call.end(), call);
  const metadata = (headers = {}) => grpc.Metadata.fromHttp2Headers(headers);
  return {
    wait: (ms, limits = {}, headers) => answer((done) => client.wait(ms, metadata(headers), limits, done)),
    count: (to, limits = {}) => client.count(to, limits).toArray().catch(statusOf),
    sum: (numbers, limits = {}) => answer((done) => send(client.sum(limits, done), numbers)),
    double: (numbers, limits = {}) => send(client.double(limits), numbers).toArray().catch(statusOf),
  };
}

/** Tries each kind of call until it is answered, and emits every outcome, so that the digest covers it. */
const everyCall = scenario({ faults: faultSchedule() }, async (sim) => {
  sim.node('counter', () => serve({ 'grpc.keepalive_time_ms': 700 }));
  const app = sim.client('app');
  const calls = app.run(() => connect({ 'grpc.keepalive_time_ms': 500, 'grpc.keepalive_timeout_ms': 400 }));
  const untilAnswered = async (name, request) => {
    for (; ; await sleep(300)) {
      const outcome = await calls[name](request, { deadline: Date.now() + 1_500 });
      app.emit(name, outcome);
      if (!['UNAVAILABLE', 'DEADLINE_EXCEEDED', 'CANCELLED', 'INTERNAL'].includes(outcome)) return outcome;
    }
  };
  const requests = Object.entries({ wait: 900, count: 3, sum: [1, 2, 3], double: [1, 2] });
  const answers = await app.run(() => Promise.all(requests.map((request) => untilAnswered(...request))));
  expect(answers).toEqual([expect.any(Number), [1, 2, 3], 6, [2, 4]]);
});

module.exports = { connect, everyCall, serve };
