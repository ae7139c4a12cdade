/** What deleting by a query reaches beside the occurrences that a search would find. */
import { type FlatAttributes, WIRE } from '../../wire/attributes.ts';
import { USER_KEYS } from '../occurrence/user.ts';
import { fold } from '../query/fold.ts';
import { leavesOf, matchesPattern, type Query, spellingsOf, type Term } from '../query/query.ts';

export const MAX_EXAMPLES = 5;

/** A span, a log record or a title: something that has text, and perhaps attributes, but is no occurrence. */
export interface OtherRecord {
  /** From `wholeTextOf`. */
  readonly text: string;
  readonly service: string;
  readonly traceId?: string;
  readonly attributes?: FlatAttributes;
}

/** Matches the keys that we or OpenTelemetry give to nearly every record. Any other key may be a sender's data. */
export const FIELD_NAME: string = [
  'eventId|fingerprint|id|type|name|title|message|severity|time|count|service|environment|release|traceId|spanId',
  'untrusted|chain|stacktrace|attributes|resource|breadcrumbs|entries|parent|relation|frames|synthetic|cycles',
  'omittedErrors|omittedFrames|function|file|line|column|inApp|package|source|vars|debugId|before|after|category',
  'level|data|parentSpanId|kind|startMs|durationMs|failed|statusMessage|body|version|errors',
  '(?:service|telemetry|deployment|host|process|os|exception|error|otel)[.][a-z_.]+|faultline[.][a-z_]+',
].join('|');

/** Matches the keys whose values are generated, unless they are free text. A short text is in some of them by chance. */
export const GENERATED_FIELD: string =
  'eventId|fingerprint|traceId|spanId|parentSpanId|time|startMs|durationMs|count|parent|line|column|inApp|failed|untrusted' +
  '|faultline[.](?:event_id|fingerprint)';
export const GENERATED_VALUE = '[0-9a-f]{32}|[0-9a-f]{16}|[0-9-]{10}T[0-9:.]{12}Z';

const whole = (pattern: string) => new RegExp(`^(?:${pattern})$`);
const [IS_FIELD_NAME, IS_GENERATED_FIELD] = [whole(FIELD_NAME), whole(GENERATED_FIELD)];
const IS_GENERATED_VALUE = whole(GENERATED_VALUE);

/** What a sender wrote in some JSON data, in keys and in values: folded, one a line. */
export function wholeTextOf(data: unknown): string {
  if (typeof data !== 'object') return `${fold(String(data ?? ''))}\n`;
  if (Array.isArray(data)) return data.map(wholeTextOf).join('');
  const texts = Object.entries(data ?? {}).map(([key, value]) => {
    const isGenerated =
      IS_GENERATED_FIELD.test(key) &&
      (typeof value === 'string' ? IS_GENERATED_VALUE.test(value) : typeof value !== 'object');
    return isGenerated ? '' : wholeTextOf(IS_FIELD_NAME.test(key) ? value : [key, value]);
  });
  return texts.join('');
}

/** The texts of which one must be held for a term to match; none if the term is not about text. */
export function needlesOf(term: Term): string[] {
  if (term.kind === 'text') return [term.text];
  return term.kind === 'identifier' ? spellingsOf(term.hex) : [];
}

/** Makes a test that a term is not negated, and that it, or each of its alternatives, is of some kind. */
export function asksOnlyFor(isOfKind: (term: Term) => boolean): (term: Term) => boolean {
  const test = (term: Term): boolean => !term.negated && (term.kind === 'or' ? term.terms.every(test) : isOfKind(term));
  return test;
}

/**
 * The users whom a query names, if it says nothing else. A group knows its users after their occurrences have expired,
 * and its title may still be from one of those.
 */
export function usersNamedBy({ terms, since, until }: Query): string[] {
  const isUser = asksOnlyFor((term) => term.kind === 'attribute' && USER_KEYS.includes(term.key));
  if (terms.length !== 1 || !terms.every(isUser) || since !== undefined || until !== undefined) return [];
  const patterns = leavesOf(terms).flatMap((term) => (term.kind === 'attribute' ? term.anyOf : []));
  return [...new Set(patterns.filter(({ prefix, value }) => !prefix && value).map(({ value }) => value))];
}

/** Whether the query names some content, and has no term that only an occurrence can answer. */
export function reachesOtherRecords({ terms }: Query): boolean {
  const isAnswerable = (term: Term) => term.kind !== 'field' || term.field === 'service' || term.field === 'traceId';
  const namesContent = asksOnlyFor((term) => term.kind !== 'field' || term.field === 'traceId');
  return leavesOf(terms).every(isAnswerable) && terms.some(namesContent);
}

/** For a query that `reachesOtherRecords`. The time range is left to the caller. */
export function otherRecordMatches(record: OtherRecord, { terms }: Query): boolean {
  const { text, service, traceId = '', attributes = {} } = record;
  const holds = (term: Term): boolean => {
    if (term.kind === 'or') return term.terms.some(satisfies);
    if (term.kind === 'identifier' && term.hex === traceId) return true;
    if (term.kind === 'text' || term.kind === 'identifier') return needlesOf(term).some((one) => text.includes(one));
    const values =
      term.kind === 'field'
        ? [term.field === 'service' ? service : traceId]
        : [attributes[term.key] ?? [], attributes[WIRE.attributePrefix + term.key] ?? []].flat();
    return values.some((value) => term.anyOf.some((pattern) => matchesPattern(String(value), pattern)));
  };
  const satisfies = (term: Term) => holds(term) !== term.negated;
  return terms.every(satisfies);
}
