'use strict';

// Reaches the environment's one copy, as index.js does.
const bridge = globalThis[Symbol.for('jest-faultline')];
if (bridge) module.exports = bridge.store('postgres');
else module.exports = require('./dist/stores/postgres/index.js');
