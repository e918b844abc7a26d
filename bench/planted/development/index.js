'use strict';

module.exports = {
  'truncated-export': require('./truncated-export'),
  'stale-cache-fill': require('./stale-cache-fill'),
  'unfenced-lease': require('./unfenced-lease'),
  'unsynced-rename': require('./unsynced-rename'),
  'cached-rejection': require('./cached-rejection'),
  'forgotten-idempotency-keys': require('./forgotten-idempotency-keys'),
  'forgotten-vote': require('./forgotten-vote'),
  'recovery-presumes-abort': require('./recovery-presumes-abort'),
  'volatile-retry-queue': require('./volatile-retry-queue'),
  'early-tombstone-purge': require('./early-tombstone-purge'),
};
