// By package, a small system that uses it. `serve` answers each number with its double, and `connect` gives
// the function that asks. Both get the package, the node, and the packages in `others`. All nodes
// share the test file's copies.

module.exports = {
  ...require('./servers'),
  ...require('./clients'),
  ...require('./retries'),
  ...require('./queues'),
  ...require('./logging'),
};
