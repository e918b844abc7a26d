// Each reports its own retries, so that a test sees the library at work.

const { API, ask, TIMEOUT } = require('./plain');

module.exports = {
  'p-retry': {
    connect:
      ({ default: retry }, node) =>
      (n) =>
        retry(() => ask(n), {
          minTimeout: 50,
          randomize: true,
          onFailedAttempt: () => void node.emit('failed'),
        }),
  },
  'async-retry': {
    connect: (retry, node) => (n) =>
      retry(() => ask(n), { minTimeout: 50, onRetry: () => node.emit('failed') }),
  },
  'axios-retry': {
    others: ['axios'],
    connect({ default: addRetries, exponentialDelay }, node, axios) {
      const api = axios.create({ baseURL: API, timeout: TIMEOUT, proxy: false });
      addRetries(api, { retryDelay: exponentialDelay, onRetry: () => void node.emit('failed') });
      return async (n) => (await api.get(`/${n}`)).data;
    },
  },
  cockatiel: {
    connect({ circuitBreaker, ConsecutiveBreaker, ExponentialBackoff, handleAll, retry, wrap }, node) {
      const again = retry(handleAll, { maxAttempts: 5, backoff: new ExponentialBackoff() });
      const breaker = circuitBreaker(handleAll, { halfOpenAfter: 200, breaker: new ConsecutiveBreaker(2) });
      again.onRetry(() => node.emit('failed'));
      return (n) => wrap(again, breaker).execute(() => ask(n));
    },
  },
};
