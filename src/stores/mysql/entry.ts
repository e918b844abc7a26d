// Reaches the environment's one copy, as index.js does. Node finds the names to import by this `require`.
const bridge = Reflect.get(globalThis, Symbol.for('jest-faultline')) as
  { store(name: string): unknown } | undefined;
if (bridge) module.exports = bridge.store('mysql');
else module.exports = require('./index.js') as unknown; // eslint-disable-line @typescript-eslint/no-require-imports
