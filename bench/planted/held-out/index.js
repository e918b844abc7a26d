'use strict';

module.exports = {
  'late-reply-on-shared-socket': require('./late-reply-on-shared-socket'),
  'clock-ordered-writes': require('./clock-ordered-writes'),
  'offset-before-work': require('./offset-before-work'),
  'unreadable-means-empty': require('./unreadable-means-empty'),
  'watch-skips-a-gap': require('./watch-skips-a-gap'),
  'read-without-repair': require('./read-without-repair'),
  'cancel-lost-to-full-disk': require('./cancel-lost-to-full-disk'),
  'upload-resumes-blindly': require('./upload-resumes-blindly'),
  'last-error-wins': require('./last-error-wins'),
  'reused-receipt-numbers': require('./reused-receipt-numbers'),
  'breaker-stuck-half-open': require('./breaker-stuck-half-open'),
  'sweep-on-partial-listing': require('./sweep-on-partial-listing'),
  'silent-watch': require('./silent-watch'),
  'chunk-appended-twice': require('./chunk-appended-twice'),
  'overlapping-flush': require('./overlapping-flush'),
  'one-replica-makes-quorum': require('./one-replica-makes-quorum'),
  'second-resume-offset': require('./second-resume-offset'),
  'journal-spent-by-recovery': require('./journal-spent-by-recovery'),
  'defaults-after-restart': require('./defaults-after-restart'),
  'leader-again-with-old-counter': require('./leader-again-with-old-counter'),
};
