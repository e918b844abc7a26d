export { faultSchedule, type FaultScheduleOptions } from './fault-schedule';
export type { GeneratedKind } from './generate-faults';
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
