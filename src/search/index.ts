// The search for a failing run: it makes cases, aims their faults, judges their runs and shrinks what fails.
// `check.ts` leads through it.

export { faultSchedule, type FaultScheduleOptions } from './schedule/fault-schedule';
export {
  type CheckResult,
  type FailedCase,
  type RunOptions,
  type RunResult,
  type Scenario,
  type ScenarioOptions,
} from './scenario';
