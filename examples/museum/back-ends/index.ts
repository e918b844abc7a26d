import clockIds from './clock-ids';
import earlyCompensation from './early-compensation';
import earlyCursor from './early-cursor';
import lateWebhook from './late-webhook';
import lockWithoutExpiry from './lock-without-expiry';
import lostRotation from './lost-rotation';
import poolLeak from './pool-leak';
import retriesUsedUp from './retries-used-up';
import staleFill from './stale-fill';
import tornTail from './torn-tail';
import truncatedDownload from './truncated-download';
import uncheckedResubscribe from './unchecked-resubscribe';

export const backEnds = [
  clockIds,
  earlyCompensation,
  earlyCursor,
  lateWebhook,
  lockWithoutExpiry,
  lostRotation,
  poolLeak,
  retriesUsedUp,
  staleFill,
  tornTail,
  truncatedDownload,
  uncheckedResubscribe,
];
