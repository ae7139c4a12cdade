import type { Pattern } from '../../query/query.ts';
import { anyOf, type Sql, sql } from './sql.ts';

/** Selects the numbers of the samples that have such an event id. */
export function withEventId(patterns: readonly Pattern[]): Sql {
  const condition = matches(sql`event_id`, patterns);
  return sql`SELECT no FROM events WHERE ${condition} UNION ALL SELECT event FROM aliases WHERE ${condition}`;
}

export function inTrace(patterns: readonly Pattern[]): Sql {
  return sql`SELECT no FROM events WHERE trace_id IS NOT NULL AND ${matches(sql`trace_id`, patterns)}`;
}

/** Selects the numbers of the samples that have one of some ids as their event id or as their trace id. */
export function withIdentifiers(ids: readonly string[]): Sql {
  const exact = ids.map((value) => ({ value, prefix: false }));
  return sql`${withEventId(exact)} UNION ALL ${inTrace(exact)}`;
}

/** A prefix is a range rather than a LIKE, which would need escaping and could not use an index. */
export function matches(column: Sql, patterns: readonly Pattern[]): Sql {
  return anyOf(
    patterns.map(({ value, prefix }) => {
      if (!prefix) return sql`${column} = ${value}`;
      return value ? sql`${column} >= ${value} AND ${column} < ${`${value}\u{10ffff}`}` : sql`${column} > ''`;
    }),
  );
}
