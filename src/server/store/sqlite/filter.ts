import { environmentTermsOf, type Field, type Query, spellingsOf, type Term } from '../../query/query.ts';
import { attributeNeedle } from './attribute-text.ts';
import type { Connection } from './connection.ts';
import { inTrace, matches, withEventId, withIdentifiers } from './lookup.ts';
import { type Holder, judgeSeries } from './series-text.ts';
import { allOf, anyOf, listOf, type Sql, sql } from './sql.ts';
import { findByText } from './text-search.ts';

/** A query as conditions, sorted by the table that can answer them. */
export interface Filter {
  /** On `series`. These alone can be answered from the counts, which are small and outlive the samples. */
  readonly labels: readonly Sql[];
  /** On `events`. */
  readonly samples: readonly Sql[];
  /** One of `samples` names the rows outright, so no other index should be tried. */
  readonly isLookup: boolean;
  /** Series whose samples are all known to pass `samples`, so that they need not be read to be counted. */
  readonly holders?: readonly Holder[];
  readonly since?: number;
  readonly until?: number;
}

interface Condition {
  readonly on: 'labels' | 'samples' | 'lookup';
  readonly test: Sql;
}

interface Context {
  readonly db: Connection;
  readonly query: Query;
  /** The condition that a sample holds some folded text. */
  readonly holds: (text: string) => Sql;
}

const LABELS: Readonly<Record<Exclude<Field, 'eventId' | 'traceId' | 'status'>, Sql>> = {
  id: sql`id`,
  type: sql`type`,
  service: sql`service`,
  environment: sql`environment`,
  release: sql`release`,
  severity: sql`severity`,
  fingerprint: sql`fingerprint`,
};

/** Reading this many samples costs no more than asking the text index. */
const FEW_SAMPLES = 1024;
/** To read more than this share of the samples series by series is slower than a scan. */
const MAX_UNDECIDED_SHARE = 1 / 4;
/** A longer query is a pasted message, which the text index finds. */
const MAX_JUDGED_TEXTS = 32;

export const NO_FILTER: Filter = { labels: [], samples: [], isLookup: false };

/** The filter of a search. If the text index can name the matching samples, it names them. */
export function filterOf(db: Connection, query: Query): Filter {
  const context = { db, query, holds: (text: string) => sql`instr(text, ${text})` };
  const filter = filterIn(context);
  if (filter.samples.length === 0 || filter.isLookup) return filter;
  const terms = query.terms.filter((term) => conditionOf(term, context).on !== 'labels');
  const narrowed = narrowBySeries(db, filter, terms);
  if (narrowed && narrowed.undecided <= FEW_SAMPLES) return narrowed.filter;
  const found = findByText(db, terms, allOf(filter.samples));
  return found ? { ...filter, samples: [sql`no IN ${listOf(found)}`], isLookup: true } : (narrowed?.filter ?? filter);
}

/** The filter with what the series' summaries say, and how many samples that leaves to read. Undefined if too many. */
function narrowBySeries(db: Connection, filter: Filter, terms: readonly Term[]) {
  const texts = terms.flatMap((term) => (term.kind === 'text' && !term.negated ? term.text : []));
  if (texts.length < terms.length || texts.length > MAX_JUDGED_TEXTS) return undefined;
  const { holders, excluded, decidedSamples } = judgeSeries(db, texts);
  if (decidedSamples === 0) return undefined;
  const samples = db.number(sql`SELECT total(samples) FROM series`);
  const undecided = samples - decidedSamples;
  if (undecided > Math.max(FEW_SAMPLES, samples * MAX_UNDECIDED_SHARE)) return undefined;
  return { undecided, filter: { ...filter, holders, labels: [...filter.labels, sql`no NOT IN ${listOf(excluded)}`] } };
}

export function filterIn(context: Context): Filter {
  const { terms, since, until } = context.query;
  const filter = { labels: [] as Sql[], samples: [] as Sql[], isLookup: false, since, until };
  for (const term of terms) {
    const { on, test } = conditionOf(term, context);
    filter[on === 'labels' ? 'labels' : 'samples'].push(test);
    filter.isLookup ||= on === 'lookup';
  }
  return filter;
}

export function within(filter: Filter, fingerprint: string): Filter {
  return { ...filter, labels: [...filter.labels, sql`fingerprint = ${fingerprint}`] };
}

function conditionOf(term: Term, context: Context): Condition {
  const { on, test } = positiveConditionOf(term, context);
  return term.negated ? { on: on === 'labels' ? on : 'samples', test: sql`NOT ${test}` } : { on, test };
}

function positiveConditionOf(term: Term, context: Context): Condition {
  switch (term.kind) {
    case 'text':
      return { on: 'samples', test: context.holds(term.text) };
    case 'attribute': {
      const tests = term.anyOf.map((value) => sql`instr(attributes, ${attributeNeedle(term.key, value)})`);
      return { on: 'samples', test: anyOf(tests) };
    }
    case 'identifier': {
      const exact = [{ value: term.hex, prefix: false }];
      const isGroup = context.db.number(sql`SELECT 1 FROM groups WHERE fingerprint = ${term.hex}`);
      if (isGroup) return { on: 'labels', test: matches(LABELS.fingerprint, exact) };
      const tests = [sql`no IN (${withIdentifiers([term.hex])})`, ...spellingsOf(term.hex).map(context.holds)];
      return { on: 'samples', test: anyOf(tests) };
    }
    case 'field':
      if (term.field === 'eventId') return { on: 'lookup', test: sql`no IN (${withEventId(term.anyOf)})` };
      if (term.field === 'traceId') return { on: 'lookup', test: sql`no IN (${inTrace(term.anyOf)})` };
      return {
        on: 'labels',
        test: matches(term.field === 'status' ? statusOf(context) : LABELS[term.field], term.anyOf),
      };
    case 'or': {
      const conditions = term.terms.map((one) => conditionOf(one, context));
      if (conditions.every(({ on }) => on === 'labels')) {
        return { on: 'labels', test: anyOf(conditions.map(({ test }) => test)) };
      }
      const tests = conditions.map(({ on, test }) =>
        on === 'labels' ? sql`series IN (SELECT no FROM series WHERE ${test})` : test,
      );
      return { on: 'samples', test: anyOf(tests) };
    }
  }
}

/** The status of a series' group, as `statusFieldsOf` gives it. */
function statusOf(context: Context): Sql {
  const environments = environmentTermsOf(context.query).map((term) => conditionOf(term, context).test);
  return sql`(
    SELECT CASE
      WHEN conditions IS NULL THEN status
      WHEN status = 'ignored' AND conditions ->> 'ignoredUntil' <= ${Date.now()} THEN 'open'
      WHEN EXISTS (
        SELECT 1 FROM (SELECT value AS environment FROM json_each(conditions, '$.regressedIn')) WHERE ${allOf(environments)}
      ) THEN 'regressed'
      ELSE status END
    FROM groups WHERE groups.fingerprint = series.fingerprint)`;
}
