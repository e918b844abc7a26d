'use strict';

module.exports = {
  'late-reply-on-shared-socket': require('./late-reply-on-shared-socket'),
  'clock-ordered-writes': require('./clock-ordered-writes'),
  'offset-before-work': require('./offset-before-work'),
  'unreadable-means-empty': require('./unreadable-means-empty'),
  'watch-skips-a-gap': require('./watch-skips-a-gap'),
  'read-without-repair': require('./read-without-repair'),
  'cancel-overtakes-hold': require('./cancel-overtakes-hold'),
  'upload-resumes-blindly': require('./upload-resumes-blindly'),
  'last-error-wins': require('./last-error-wins'),
  'reused-receipt-numbers': require('./reused-receipt-numbers'),
};
