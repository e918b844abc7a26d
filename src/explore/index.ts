export type { ArbitraryLike } from './arbitrary';
export { faultSchedule, type FaultScheduleOptions } from './fault-schedule';
export type { GeneratedKind } from './schedule-limits';
export {
  type CheckResult,
  type FailedCase,
  type RunOptions,
  type RunResult,
  type Scenario,
  scenario,
  type ScenarioBody,
  type ScenarioOptions,
} from './scenario';
