// The text for a search that met several causes, or set some aside.

import { cut } from '../../support/short-text';
import { formatNumber, plural, printable } from '../../support/text';
import { headlineOf, siteOf } from '../causes';
import type { Counterexample, FailedOutcome, Findings } from '../findings';
import { shortPath } from './command';
import { maskOf } from './masked';
import { describeFailure } from './report';

const TITLE_WIDTH = 160;

/** A cause in one line. */
export function titleOf({ failure, world, case: { input } }: FailedOutcome): string {
  const site = siteOf(failure);
  const headline = headlineOf(maskOf(world, input).text(failure.error.message));
  return printable(`${cut(headline, TITLE_WIDTH)}${site === undefined ? '' : ` (${shortPath(site)})`}`);
}

/** The report of each cause under `keepGoing`, or else that of the one failure. */
export function describeFailures(findings: Findings, first: Counterexample): string {
  const { causes, tally } = findings;
  if (!causes) return describeFailure(findings, first);
  const list = causes.map(({ key, counterexample }, i) => {
    const runs = tally.causes.get(key)?.runs;
    return `  ${i + 1}. ${titleOf(counterexample.outcome)}: ${runs ? plural(runs, 'run') : 'an earlier case'}`;
  });
  const others = [...tally.causes.keys()].filter((key) => !causes.some((cause) => cause.key === key)).length;
  return [
    `${plural(causes.length + others, 'cause')} of failure in ${plural(tally.runs, 'run')}:`,
    ...list,
    ...(others > 0 ? [`  and ${formatNumber(others)} more, not shrunk. Set some aside with known.`] : []),
    ...causes.map(({ report }, i) => `\nCause ${i + 1}\n\n${report}`),
  ].join('\n');
}
