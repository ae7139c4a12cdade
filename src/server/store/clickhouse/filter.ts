import {
  environmentTermsOf,
  type Field,
  isLabel,
  type Pattern,
  type Query,
  spellingsOf,
  type Term,
} from '../../query/query.ts';
import type { Parameters } from './connection.ts';
import { STATES } from './states.ts';

/** A query as SQL. More conditions can follow each part after AND. */
export interface Filter {
  /** The FROM and WHERE of the occurrences that match. */
  readonly matching: string;
  /** The same WHERE, which rows that are hidden or replaced may pass too. */
  readonly condition: string;
  /** The terms alone, if they are all about columns that the rollups have too. */
  readonly labels?: string;
  readonly parameters: Parameters;
}

interface Context {
  readonly query: Query;
  readonly bind: Bind;
  /** The condition that a row holds some folded text. */
  readonly holds: (text: string) => string;
}

export type Bind = (value: string | readonly string[]) => string;

/** The sorting key of faultline_events. */
export const PLACE = '(Fingerprint, Time, EventId)';

const COLUMNS: Readonly<Record<Exclude<Field, 'status'>, string>> = {
  id: 'Id',
  type: 'Type',
  service: 'Service',
  environment: 'Environment',
  release: 'Release',
  severity: 'Severity',
  fingerprint: 'Fingerprint',
  traceId: 'TraceId',
  eventId: 'toString(EventId)',
};

/** Returns a function that adds a value to the parameters, and gives its placeholder. */
export function binderFor(parameters: Parameters): Bind {
  return (value) => {
    const name = `p${Object.keys(parameters).length}`;
    parameters[name] = value;
    return `{${name}:${typeof value === 'string' ? 'String' : 'Array(String)'}}`;
  };
}

/** With `holdsElsewhere`, text is also looked for where that condition looks, and so no index is used for ids. */
export function filterOf(query: Query, holdsElsewhere?: (text: string, bind: Bind) => string): Filter {
  const { terms, since, until } = query;
  const parameters: Parameters = { since, until };
  const bind = binderFor(parameters);
  const holds = (text: string) => {
    const searched = orLater(`position(SearchText, ${bind(text)}) > 0`);
    return holdsElsewhere ? `(${searched} OR ${holdsElsewhere(text, bind)})` : searched;
  };
  const tests = terms.flatMap((term) => {
    const test = testOf(term, { query, bind, holds });
    return [test, ...(term.negated || holdsElsewhere ? [] : shortcutsOf(term, test, bind))];
  });
  const conditions = ['NOT Twin', ...tests];
  if (since !== undefined) conditions.push('Time >= {since:Int64}');
  if (until !== undefined) conditions.push('Time < {until:Int64}');
  const condition = conditions.join(' AND ');
  const labels = terms.every(isLabel) ? tests.join(' AND ') || 'true' : undefined;
  return { matching: `faultline_events FINAL WHERE ${condition}`, condition, labels, parameters };
}

/** The condition that a row is where faultline_places has one of some ids. `ids` is an array in SQL. */
export function placesOf(ids: string, kinds: readonly ('event' | 'trace' | 'mention')[]): string {
  return `${PLACE} IN (SELECT Fingerprint, Time, EventId FROM faultline_places
    WHERE Hash IN (SELECT cityHash64(arrayJoin(${ids}))) AND Kind IN ('${kinds.join("', '")}'))`;
}

/** faultline_later has the same columns for text and attributes. */
function orLater(test: string): string {
  return `(${test} OR (EventId, Service) IN (SELECT EventId, Service FROM faultline_later WHERE ${test}))`;
}

function testOf(term: Term, context: Context): string {
  return `${term.negated ? 'NOT ' : ''}(${positiveTestOf(term, context)})`;
}

function positiveTestOf(term: Term, context: Context): string {
  const { bind, holds } = context;
  switch (term.kind) {
    case 'text':
      return holds(term.text);
    case 'or':
      return term.terms.map((one) => testOf(one, context)).join(' OR ');
    case 'identifier':
      return [
        `${bind(term.hex)} IN (toString(EventId), TraceId, Fingerprint)`,
        ...spellingsOf(term.hex).map(holds),
      ].join(' OR ');
    case 'attribute': {
      const test = `name = ${bind(term.key)} AND ${anyOf('value', term.anyOf, bind)}`;
      return orLater(`arrayExists((name, value) -> ${test}, AttributeKeys, AttributeValues)`);
    }
    case 'field':
      if (term.field === 'status') return statusTestOf(term.anyOf, context);
      return `${COLUMNS[term.field]} != '' AND ${anyOf(COLUMNS[term.field], term.anyOf, bind)}`;
  }
}

/** The status is the one that `statusFieldsOf` gives. A group that has no state is open. */
function statusTestOf(patterns: readonly Pattern[], context: Context): string {
  const environments = environmentTermsOf(context.query).map((term) => testOf(term, context));
  const status = `multiIf(
    Decision = 'resolved' AND arrayExists(Environment -> ${[...environments, 'true'].join(' AND ')}, RegressedIn), 'regressed',
    JSONHas(Terms, 'ignoredUntil') AND JSONExtractInt(Terms, 'ignoredUntil') <= ${Date.now()}, 'open',
    Decision)`;
  const not = patterns.some(({ value }) => value === 'open') ? 'NOT' : '';
  return `Fingerprint ${not} IN (SELECT Fingerprint FROM ${STATES} WHERE ${not} ${anyOf(status, patterns, context.bind)})`;
}

export function anyOf(column: string, patterns: readonly Pattern[], bind: Bind): string {
  const exact = patterns.filter(({ prefix }) => !prefix).map(({ value }) => value);
  const tests = patterns.filter(({ prefix }) => prefix).map(({ value }) => `startsWith(${column}, ${bind(value)})`);
  if (exact.length > 0) tests.push(`${column} IN ${bind(exact)}`);
  return `(${tests.join(' OR ') || 'false'})`;
}

/** Conditions on the sorting key that the term implies. They are what spares the scan. */
function shortcutsOf(term: Term, test: string, bind: Bind): string[] {
  if (term.kind === 'identifier') {
    const gained = `SELECT groupArray(toString(EventId)) FROM faultline_later WHERE multiSearchAny(SearchText, ${bind(spellingsOf(term.hex))})`;
    const places = placesOf(`arrayConcat(${bind([term.hex])}, (${gained}))`, ['event', 'trace', 'mention']);
    return [`(${places} OR Fingerprint = ${bind(term.hex)})`];
  }
  if (term.kind !== 'field') return [];
  if (term.field === 'id' || term.field === 'type') {
    return [`Fingerprint IN (SELECT Fingerprint FROM faultline_groups WHERE ${test})`];
  }
  if (isLabel(term) || term.anyOf.some(({ prefix }) => prefix)) return [];
  return [placesOf(bind(term.anyOf.map(({ value }) => value)), [term.field === 'eventId' ? 'event' : 'trace'])];
}
