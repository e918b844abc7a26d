import os from 'node:os';
import { performance } from 'node:perf_hooks';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import { disguise, type Patches } from '../patches';

/** The monotonic clocks at the start of every run. Some libraries read 0 as "unset". */
const UPTIME_AT_START = 1_000;

/** The part of `Temporal` that is used here. Only newer versions of Node have it. */
interface Temporal {
  readonly Now: Record<
    'instant' | `${'zonedDateTime' | 'plainDateTime' | 'plainDate' | 'plainTime'}ISO`,
    () => unknown
  >;
  readonly Instant: {
    fromEpochMilliseconds(ms: number): {
      toZonedDateTimeISO(zone: unknown): Record<`toPlain${'DateTime' | 'Date' | 'Time'}`, () => unknown>;
    };
  };
}

export function wallClock(scope: Scope): number {
  return Math.floor(scope.kernel.startDate + scope.kernel.now + scope.clockOffset);
}

export function uptime(scope: Scope): number {
  return UPTIME_AT_START + scope.kernel.now;
}

function nanoseconds(scope: Scope): bigint {
  const ms = uptime(scope);
  return BigInt(Math.floor(ms)) * 1_000_000n + BigInt(Math.round((ms % 1) * 1e6));
}

function installDate(patches: Patches, global: typeof globalThis): void {
  const RealDate = global.Date;
  patches.forward(RealDate, 'now', wallClock);
  // It shares the prototype, so that `instanceof` holds for dates made before and after.
  function VirtualDate(...args: unknown[]): unknown {
    const scope = args.length === 0 || !(new.target as unknown) ? currentScope() : undefined;
    if (!(new.target as unknown)) return (scope ? new RealDate(wallClock(scope)) : new RealDate()).toString();
    const target = new.target === VirtualDate ? RealDate : new.target;
    return Reflect.construct(RealDate, scope ? [wallClock(scope)] : args, target);
  }
  disguise(VirtualDate, RealDate).prototype = RealDate.prototype;
  patches.set(RealDate.prototype, 'constructor', VirtualDate);
  patches.set(global, 'Date', VirtualDate);
}

function installDateFormats(patches: Patches, { prototype }: typeof Intl.DateTimeFormat): void {
  patches.forward(prototype, 'formatToParts', (scope, [date = wallClock(scope)], real) => real(date));
  const format: { get?: (this: unknown) => (date?: unknown) => string } | undefined =
    Object.getOwnPropertyDescriptor(prototype, 'format');
  patches.define(prototype, 'format', {
    get() {
      const bound = format!.get!.call(this);
      return (date?: unknown) => {
        const scope = currentScope();
        return bound(date === undefined && scope ? wallClock(scope) : date);
      };
    },
  });
}

function installTemporal(patches: Patches, global: typeof globalThis): void {
  const temporal = Reflect.get(global, 'Temporal') as Temporal | undefined;
  if (!temporal) return;
  const { Now, Instant } = temporal;
  const instant = (scope: Scope) => Instant.fromEpochMilliseconds(wallClock(scope));
  const zoned = (scope: Scope, [zone = new Intl.DateTimeFormat().resolvedOptions().timeZone]: unknown[]) =>
    instant(scope).toZonedDateTimeISO(zone);
  patches.forward(Now, 'instant', instant);
  patches.forward(Now, 'zonedDateTimeISO', zoned);
  patches.forward(Now, 'plainDateTimeISO', (scope, args) => zoned(scope, args).toPlainDateTime());
  patches.forward(Now, 'plainDateISO', (scope, args) => zoned(scope, args).toPlainDate());
  patches.forward(Now, 'plainTimeISO', (scope, args) => zoned(scope, args).toPlainTime());
}

/** The clocks that each realm has its own of. */
export function installDates(patches: Patches, global: typeof globalThis): void {
  installDate(patches, global);
  installDateFormats(patches, global.Intl.DateTimeFormat);
  installTemporal(patches, global);
}

export function installTime(patches: Patches, global: typeof globalThis): void {
  const { process } = global;
  installDates(patches, global);
  patches.forward(performance, 'now', uptime);
  patches.forwardGetter(performance, 'timeOrigin', ({ kernel }) => kernel.startDate - UPTIME_AT_START);
  patches.forward(os, 'uptime', (scope) => uptime(scope) / 1000);
  patches.forward(process, 'uptime', (scope) => uptime(scope) / 1000);
  patches.forward(process, 'hrtime', (scope, [since], real) => {
    if (since !== undefined) real(since);
    const [seconds = 0, nanos = 0] = (since as number[] | undefined) ?? [];
    const passed = nanoseconds(scope) - BigInt(seconds) * 1_000_000_000n - BigInt(nanos);
    return [Number(passed / 1_000_000_000n), Number(passed % 1_000_000_000n)];
  });
  patches.forward(process.hrtime, 'bigint', nanoseconds);
}
