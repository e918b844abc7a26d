'use strict';

// The main module for one program of process-programs.js, on real Node and in a node alike.

const { writeSync } = require('node:fs');

const log = (...values) => void writeSync(1, `${JSON.stringify(values)}\n`);

process.on('exit', (code) => log('exit', code));
require('./process-programs')[process.argv[2]](log);
