'use strict';

// Checks that the reports in `etc/` match what each entry of the package exports. `--local` rewrites them.

const path = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');

const packageJsonFullPath = require.resolve('../package.json');
const configObjectFullPath = require.resolve('../api-extractor.json');
const root = path.dirname(packageJsonFullPath);

for (const [name, { types }] of Object.entries(require(packageJsonFullPath).exports)) {
  if (name !== '.' && !types?.startsWith('./dist/stores/')) continue;
  const configObject = ExtractorConfig.loadFile(configObjectFullPath);
  configObject.mainEntryPointFilePath = path.join(root, types);
  if (name !== '.') configObject.apiReport.reportFileName = path.basename(name);
  const config = ExtractorConfig.prepare({ configObject, configObjectFullPath, packageJsonFullPath });
  const { succeeded } = Extractor.invoke(config, { localBuild: process.argv.includes('--local') });
  if (!succeeded) process.exitCode = 1;
}
