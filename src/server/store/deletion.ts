/** What deleting by a query reaches beside the occurrences that a search would find. */
import { type FlatAttributes, WIRE } from '../../wire/attributes.ts';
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

/** Every key and value in some JSON data, folded, one a line. */
export function wholeTextOf(data: unknown): string {
  if (typeof data !== 'object') return `${fold(String(data ?? ''))}\n`;
  return (Array.isArray(data) ? data : Object.entries(data ?? {})).map(wholeTextOf).join('');
}

/** The texts of which one must be held for a term to match; none if the term is not about text. */
export function needlesOf(term: Term): string[] {
  if (term.kind === 'text') return [term.text];
  return term.kind === 'identifier' ? spellingsOf(term.hex) : [];
}

/** Whether the query names some content, and has no term that only an occurrence can answer. */
export function reachesOtherRecords({ terms }: Query): boolean {
  const isAnswerable = (term: Term) => term.kind !== 'field' || term.field === 'service' || term.field === 'traceId';
  const namesContent = (term: Term): boolean => {
    if (term.negated) return false;
    if (term.kind === 'or') return term.terms.every(namesContent);
    return term.kind !== 'field' || term.field === 'traceId';
  };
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
