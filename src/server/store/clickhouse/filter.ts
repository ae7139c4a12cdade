import type { Field, Pattern, Query, Term } from '../../query/query.ts';
import type { Parameters } from './connection.ts';
import { STATUSES } from './statuses.ts';

/** The FROM and WHERE of the occurrences that match a query. More conditions can follow after AND. */
export interface Filter {
  readonly matching: string;
  readonly parameters: Parameters;
}

type Bind = (value: string) => string;

/** The sorting key of faultline_events. */
export const PLACE = '(Fingerprint, Time, EventId)';

const COLUMNS: Readonly<Record<Field, string>> = {
  id: 'Id',
  type: 'Type',
  service: 'Service',
  environment: 'Environment',
  release: 'Release',
  severity: 'Severity',
  fingerprint: 'Fingerprint',
  traceId: 'TraceId',
  eventId: 'toString(EventId)',
  status: 'Current',
};

export function filterOf({ terms, since, until }: Query): Filter {
  const parameters: Parameters = { since, until };
  let bound = 0;
  const bind: Bind = (value) => {
    parameters[`p${bound}`] = value;
    return `{p${bound++}:String}`;
  };
  const conditions = ['NOT Twin'];
  if (since !== undefined) conditions.push('Time >= {since:Int64}');
  if (until !== undefined) conditions.push('Time < {until:Int64}');
  for (const term of terms) {
    const test = testOf(term, bind);
    conditions.push(...(term.negated ? [`NOT (${test})`] : [`(${test})`, ...shortcutsOf(term, test, bind)]));
  }
  return { matching: `faultline_events FINAL WHERE ${conditions.join(' AND ')}`, parameters };
}

/** The query, narrowed to the occurrences that have one of some exact values in a field. */
export function narrow(query: Query, field: Field, values: readonly string[]): Query {
  const anyOf = values.map((value) => ({ value, prefix: false }));
  return { ...query, terms: [...query.terms, { kind: 'field', field, anyOf, negated: false }] };
}

/** The condition that a row is where faultline_places says that some event ids or trace ids are. */
export function placesOf(placeholders: readonly string[]): string {
  const hashes = placeholders.map((id) => `cityHash64(${id})`).join(', ');
  return `${PLACE} IN (SELECT Fingerprint, Time, EventId FROM faultline_places WHERE Hash IN (${hashes}))`;
}

function testOf(term: Term, bind: Bind): string {
  switch (term.kind) {
    case 'text':
      return `position(SearchText, ${bind(term.text)}) > 0`;
    case 'or':
      return term.terms.map((one) => `${one.negated ? 'NOT ' : ''}(${testOf(one, bind)})`).join(' OR ');
    case 'identifier':
      return `${bind(term.hex)} IN (toString(EventId), TraceId, Fingerprint)`;
    case 'attribute': {
      const test = `name = ${bind(term.key)} AND (${anyOf('value', term.anyOf, bind)})`;
      return `arrayExists((name, value) -> ${test}, AttributeKeys, AttributeValues)`;
    }
    case 'field': {
      const column = COLUMNS[term.field];
      const test = `${column} != '' AND (${anyOf(column, term.anyOf, bind)})`;
      return term.field === 'status' ? `Fingerprint IN (SELECT Fingerprint FROM ${STATUSES} WHERE ${test})` : test;
    }
  }
}

function anyOf(column: string, patterns: readonly Pattern[], bind: Bind): string {
  const test = ({ value, prefix }: Pattern) =>
    prefix ? `startsWith(${column}, ${bind(value)})` : `${column} = ${bind(value)}`;
  return patterns.map(test).join(' OR ') || 'false';
}

/** Conditions on the sorting key that the term implies. They are what spares the scan. */
function shortcutsOf(term: Term, test: string, bind: Bind): string[] {
  if (term.kind === 'identifier') return [`(${placesOf([bind(term.hex)])} OR Fingerprint = ${bind(term.hex)})`];
  if (term.kind !== 'field') return [];
  if (term.field === 'id' || term.field === 'type') {
    return [`Fingerprint IN (SELECT Fingerprint FROM faultline_groups WHERE ${test})`];
  }
  const isExactId = (term.field === 'eventId' || term.field === 'traceId') && !term.anyOf.some(({ prefix }) => prefix);
  return isExactId ? [placesOf(term.anyOf.map(({ value }) => bind(value)))] : [];
}
