'use strict';

// The environment has loaded the one copy that its clock and network serve. Without the environment,
// the exports still load, and say how to set it up when they are used.
const bridge = globalThis[Symbol.for('jest-faultline')];
if (bridge) module.exports = bridge.api();
else module.exports = require('./dist/index.js');
