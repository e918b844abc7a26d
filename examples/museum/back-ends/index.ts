import clockIds from './clock-ids';
import earlyCompensation from './early-compensation';
import earlyCursor from './early-cursor';
import poolLeak from './pool-leak';
import retriesUsedUp from './retries-used-up';
import staleFill from './stale-fill';
import truncatedDownload from './truncated-download';
import uncheckedResubscribe from './unchecked-resubscribe';

export const backEnds = [
  clockIds,
  earlyCompensation,
  earlyCursor,
  poolLeak,
  retriesUsedUp,
  staleFill,
  truncatedDownload,
  uncheckedResubscribe,
];
