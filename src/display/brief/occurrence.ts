import type { Group, Occurrence, Trace } from '../../server/model.ts';
import { shorten } from '../../wire/title.ts';
import { contextOf, relatedErrors } from '../context.ts';
import { explanationOf } from '../explanation.ts';
import { statusCondition } from '../status.ts';
import { indent, table } from '../text.ts';
import { offsetFrom } from '../time.ts';
import { valueText } from '../values.ts';
import { type Brief, joinSections, type Limits, leftOut, pairs, section } from './budget.ts';
import { eventRows } from './lists.ts';
import { stackText, varsText } from './stack.ts';

/** An occurrence, and what else is known about it. */
export interface Subject {
  readonly occurrence: Occurrence;
  readonly group?: Group | undefined;
  readonly trace?: Trace | undefined;
  /** Another occurrence of the group that has local variables, if this one has none. */
  readonly varsSample?: Occurrence | undefined;
}

const ALL_ROWS = Number.POSITIVE_INFINITY;

/** All that helps to fix an error, as `faultline show`, `faultline mcp` and Copy as Markdown give it. */
export function occurrenceBrief({ occurrence, group, trace, varsSample }: Subject): Brief {
  const { request, headers, user, logger, others } = contextOf(occurrence);
  const explanation = explanationOf(occurrence);
  const isAlone = group?.count === occurrence.count && group.status === 'open';
  return (limits) => {
    const whole = { ...limits, rows: ALL_ROWS };
    return joinSections([
      shorten(occurrence.title || occurrence.id, limits.message),
      indent(pairs(factsOf(occurrence, logger), whole), 2),
      explanation && section(explanation.title, explanation.text, pairs(explanation.figures, whole)),
      stackOf(occurrence, limits),
      varsSample &&
        section(
          `Local variables of another occurrence in this group (event ${varsSample.eventId}, ${varsSample.time})`,
          varsText(varsSample.chain, limits),
        ),
      section('Request', pairs(request, whole), section('headers', pairs(headers, limits))),
      section('User', pairs(user, limits)),
      section('Breadcrumbs, oldest first', breadcrumbsOf(occurrence, limits)),
      section('Attributes', pairs(others, limits)),
      section('Context added further up', pairs(occurrence.laterAttributes ?? {}, limits)),
      section('Other errors in this trace', eventRows(relatedErrors(occurrence, trace), limits)),
      group && !isAlone ? section('Group', groupText(group, limits)) : '',
    ]);
  };
}

export function groupText(group: Group, limits: Limits): string {
  const facts = {
    status: `${group.status} ${statusCondition(group, (ms) => new Date(ms).toISOString())}`.trim(),
    occurrences: group.count,
    users: group.users,
    'first seen': group.firstSeen,
    'last seen': group.lastSeen,
    'first release': group.firstRelease,
    'last release': group.lastRelease,
  };
  return pairs(facts, { ...limits, rows: ALL_ROWS });
}

function factsOf(occurrence: Occurrence, logger: string | undefined) {
  const { eventId: event, id, type, severity, time, count, service, environment, release } = occurrence;
  const { traceId: trace, fingerprint, untrusted } = occurrence;
  const sender = untrusted && 'a public key, so anybody may have sent this';
  return { event, id, type, severity, time, count, service, environment, release, logger, trace, fingerprint, sender };
}

function stackOf({ chain, stacktrace }: Occurrence, limits: Limits): string {
  // Text in a format that gave no frames is all there is to go on.
  const isUnparsed = stacktrace && chain.every(({ frames }) => frames.length === 0);
  return isUnparsed ? shorten(stacktrace.replaceAll('\r\n', '\n'), 4 * limits.message) : stackText(chain, limits);
}

function breadcrumbsOf({ breadcrumbs = [], time }: Occurrence, limits: Limits): string {
  const rows = breadcrumbs.slice(-limits.rows).map(({ category, level, message, data = {}, ...breadcrumb }) => {
    const fields = Object.entries(data).map(([key, value]) => `${key}=${valueText(value)}`);
    const text = [shorten(message, 2 * limits.value), shorten(fields.join(' '), limits.value)].join(' ');
    return [offsetFrom(Date.parse(time), breadcrumb.time), level, shorten(category, limits.value), text];
  });
  return [leftOut(breadcrumbs.length - rows.length, 'earlier breadcrumb'), table(rows)].filter(Boolean).join('\n');
}
