import { formatNumber, formatSpan, listOf, plural, printable, show } from '../../support/text';
import type { SearchPlan } from './plan';
import type { Tally } from './tally';

function describeUntouched({ messageTypes }: Tally): [string, string][] {
  const named = [...messageTypes].filter(([type]) => !type.startsWith('tcp:'));
  const untouched = named.filter(([, isTouched]) => !isTouched).map(([type]) => show(type));
  if (named.length === 0) return [];
  return [
    [
      'messages no fault met',
      `${untouched.length} of ${plural(named.length, 'type')}${untouched.length > 0 ? ': ' : ''}${listOf(untouched.sort())}`,
    ],
  ];
}

/** Printed whenever no summary is, so that a green test never hides what it set aside. */
export function describeKnown(label: string, { known, runs }: Tally): string {
  const counts = [...known].map(([pattern, count]) => `${pattern} in ${formatNumber(count)}`);
  return printable(`faultline: known failures, ${counts.join(' and ')} of ${plural(runs, 'run')}: ${label}`);
}

/** What a search covered, for `FAULTLINE_SUMMARY`. */
export function describeSummary(
  label: string,
  { seed, shard }: SearchPlan,
  tally: Tally,
  elapsed: number,
): string {
  const { runs, faults, sometimes, distinctRuns } = tally;
  const share = shard.count > 1 ? `, shard ${shard.index}/${shard.count}` : '';
  const counts = [...faults].sort(([, a], [, b]) => b - a).map(([kind, n]) => `${kind} ${formatNumber(n)}`);
  const rows: [name: string, value: string][] = [
    ['runs', `${formatNumber(runs)} in ${formatSpan(elapsed)} (seed ${seed}${share})`],
    ['distinct runs', `${distinctRuns.isExact ? '' : 'about '}${formatNumber(distinctRuns.count)}`],
    ['virtual time', formatSpan(tally.virtualTime)],
    ['faults that took effect', counts.join(', ') || 'none'],
    ...describeUntouched(tally),
    ...[...tally.causes.values()].map(({ title, runs }): [string, string] => [
      `failed in ${plural(runs, 'run')}`,
      title,
    ]),
    ...[...tally.known].map(([pattern, runs]): [string, string] => [
      `known in ${plural(runs, 'run')}`,
      printable(pattern),
    ]),
    ...[...sometimes].map(([name, held]): [string, string] => [
      `sometimes(${show(name)})`,
      `held in ${plural(held, 'run')} (${formatNumber(Math.round((held * 1000) / runs) / 10)}%)`,
    ]),
  ];
  const width = Math.max(...rows.map(([name]) => name.length));
  const lines = rows.map(([name, value]) => `  ${name.padEnd(width)}  ${value}`);
  return [`faultline summary: ${printable(label)}`, ...lines].join('\n');
}
