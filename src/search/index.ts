export type { ArbitraryLike } from './arbitrary';
export { faultSchedule, type FaultScheduleOptions } from './schedule/fault-schedule';
export {
  type CheckResult,
  type FailedCase,
  type RunOptions,
  type RunResult,
  type Scenario,
  type ScenarioOptions,
} from './scenario';
