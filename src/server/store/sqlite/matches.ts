import type { Filter } from './filter.ts';
import type { Holder } from './series-text.ts';
import { allOf, listOf, type Sql, sql } from './sql.ts';

/** The step of `tallies`. */
export const MINUTE = 60_000;

/** The FROM and WHERE clauses of the samples that match. The index is chosen here, as SQLite has no statistics. */
export function matchingSamples({ labels, samples, isLookup, since, until }: Filter, order?: 'byTime'): Sql {
  const conditions = [...samples];
  if (since !== undefined) conditions.push(sql`time >= ${since}`);
  if (until !== undefined) conditions.push(sql`time < ${until}`);
  let index = sql`NOT INDEXED`;
  if (labels.length > 0) conditions.push(sql`series IN (SELECT no FROM series WHERE ${allOf(labels)})`);
  if (!isLookup && labels.length > 0) index = sql`INDEXED BY events_by_series`;
  else if (!isLookup && (order || since !== undefined)) index = sql`INDEXED BY events_by_time`;
  return sql`FROM events ${index} WHERE ${allOf(conditions)}`;
}

/**
 * Selects rows of `series, count, first, last` whose counts add up to what matches. They come from the coarsest table
 * that gives an exact answer; with a time range, none of them spans more than a minute.
 */
export function matchingCounts(filter: Filter): Sql {
  const fromSamples = (since?: number, until?: number) =>
    sql`SELECT series, count, time AS first, time AS last ${matchingSamples({ ...filter, since, until })}`;
  const labels = allOf(filter.labels);
  if (filter.holders?.length) return countsWithHolders(filter, filter.holders);
  if (filter.samples.length > 0) return fromSamples(filter.since, filter.until);
  if (filter.since === undefined && filter.until === undefined) {
    return sql`SELECT no AS series, count, first, last FROM series WHERE ${labels}`;
  }

  const { since = 0, until = Number.MAX_SAFE_INTEGER } = filter;
  const wholeFrom = Math.min(Math.ceil(since / MINUTE) * MINUTE, until);
  const wholeUntil = Math.max(Math.floor(until / MINUTE) * MINUTE, wholeFrom);
  return sql`
    SELECT series, count, first, last FROM tallies
    WHERE series IN (SELECT no FROM series WHERE ${labels} AND last >= ${since})
      AND start >= ${wholeFrom} AND start < ${wholeUntil} AND count > 0
    UNION ALL ${fromSamples(since, wholeFrom)}
    UNION ALL ${fromSamples(wholeUntil, until)}`;
}

/** A search for text counts only stored samples, so a series' counts answer only for the time since it last lost one. */
function countsWithHolders(filter: Filter, holders: readonly Holder[]): Sql {
  const { since = 0, until = Number.MAX_SAFE_INTEGER } = filter;
  const listed = (some: readonly Holder[]) => listOf(some.map(({ series }) => series));
  const countsOf = (condition: Sql, changes: Partial<Filter>) =>
    matchingCounts({ ...filter, ...changes, holders: undefined, labels: [...filter.labels, condition] });
  const whole = holders.filter(({ wholeFrom }) => wholeFrom === 0);
  const thinned = holders.filter(({ wholeFrom }) => wholeFrom > 0);
  const counts = sql`
    ${countsOf(sql`no NOT IN ${listed(holders)}`, {})} UNION ALL ${countsOf(sql`no IN ${listed(whole)}`, { samples: [] })}`;
  if (thinned.length === 0) return counts;
  const from = thinned.reduce((latest, { wholeFrom }) => Math.max(latest, wholeFrom), since);
  const isThinned = sql`no IN ${listed(thinned)}`;
  return sql`${counts}
    UNION ALL ${countsOf(isThinned, { until: Math.min(from, until) })}
    UNION ALL ${countsOf(isThinned, { samples: [], since: from })}`;
}
