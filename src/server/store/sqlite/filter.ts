import type { Field, Pattern, Query, Term } from '../../query/query.ts';
import { attributeNeedle } from './attribute-text.ts';
import type { Connection } from './connection.ts';
import { anyOf, type Sql, sql } from './sql.ts';

/** A query as conditions, sorted by the table that can answer them. */
export interface Filter {
  /** On `series`. These alone can be answered from the counts, which are small and outlive the samples. */
  readonly labels: readonly Sql[];
  /** On `events`. */
  readonly samples: readonly Sql[];
  /** One of `samples` names the rows outright, so no other index should be tried. */
  readonly isLookup: boolean;
  readonly since?: number;
  readonly until?: number;
}

const LABELS: Readonly<Record<Exclude<Field, 'eventId' | 'traceId'>, Sql>> = {
  id: sql`id`,
  type: sql`type`,
  service: sql`service`,
  environment: sql`environment`,
  release: sql`release`,
  severity: sql`severity`,
  fingerprint: sql`fingerprint`,
  status: sql`(SELECT status FROM groups WHERE groups.fingerprint = series.fingerprint)`,
};

export function filterOf(db: Connection, { terms, since, until }: Query): Filter {
  const filter = { labels: [] as Sql[], samples: [] as Sql[], isLookup: false, since, until };
  for (const term of terms) {
    const [kind, condition] = conditionOf(db, term);
    filter[kind === 'labels' ? 'labels' : 'samples'].push(term.negated ? sql`NOT ${condition}` : condition);
    filter.isLookup ||= kind === 'lookup' && !term.negated;
  }
  return filter;
}

function conditionOf(db: Connection, term: Term): ['labels' | 'samples' | 'lookup', Sql] {
  switch (term.kind) {
    case 'text':
      return ['samples', sql`instr(text, ${term.text})`];
    case 'attribute':
      return ['samples', anyOf(term.anyOf.map((value) => sql`instr(attributes, ${attributeNeedle(term.key, value)})`))];
    case 'identifier': {
      const exact = [{ value: term.hex, prefix: false }];
      const isGroup = db.number(sql`SELECT 1 FROM groups WHERE fingerprint = ${term.hex}`);
      if (isGroup) return ['labels', matches(LABELS.fingerprint, exact)];
      return ['lookup', sql`no IN (${withEventId(exact)} UNION ALL ${inTrace(exact)})`];
    }
    case 'field':
      if (term.field === 'eventId') return ['lookup', sql`no IN (${withEventId(term.anyOf)})`];
      if (term.field === 'traceId') return ['lookup', sql`no IN (${inTrace(term.anyOf)})`];
      return ['labels', matches(LABELS[term.field], term.anyOf)];
  }
}

/** Selects the numbers of the samples that have such an event id. */
export function withEventId(patterns: readonly Pattern[]): Sql {
  const condition = matches(sql`event_id`, patterns);
  return sql`SELECT no FROM events WHERE ${condition} UNION ALL SELECT event FROM aliases WHERE ${condition}`;
}

function inTrace(patterns: readonly Pattern[]): Sql {
  return sql`SELECT no FROM events WHERE trace_id IS NOT NULL AND ${matches(sql`trace_id`, patterns)}`;
}

/** A prefix is a range rather than a LIKE, which would need escaping and could not use an index. */
function matches(column: Sql, patterns: readonly Pattern[]): Sql {
  return anyOf(
    patterns.map(({ value, prefix }) => {
      if (!prefix) return sql`${column} = ${value}`;
      return value ? sql`${column} >= ${value} AND ${column} < ${`${value}\u{10ffff}`}` : sql`${column} > ''`;
    }),
  );
}
