'use strict';

// Checks that the reports in `etc/` match what each entry of the package exports. `--local` rewrites them.

const path = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');

const CONFIGS = ['api-extractor.json', 'etc/api-extractor.postgres.json', 'etc/api-extractor.redis.json'];

for (const file of CONFIGS) {
  const config = ExtractorConfig.loadFileAndPrepare(path.join(__dirname, '..', file));
  const { succeeded } = Extractor.invoke(config, { localBuild: process.argv.includes('--local') });
  if (!succeeded) process.exitCode = 1;
}
