import type { Facets, ValueCount } from '../../model.ts';
import type { Connection } from './connection.ts';
import type { Filter } from './filter.ts';
import { matchingCounts } from './matches.ts';
import { type Sql, sql } from './sql.ts';

const MAX_VALUES = 20;

export function facetsOf(db: Connection, filter: Filter): Facets {
  const commonest = (column: Sql) => sql`(
    SELECT json_group_array(json_object('value', value, 'count', CAST(count AS INTEGER))) FROM (
      SELECT ${column} AS value, total(hits.count) AS count FROM hits CROSS JOIN series ON no = hits.series
      WHERE value <> '' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${MAX_VALUES})
  ) AS ${column}`;
  // One statement, so that the samples are scanned once rather than for each facet.
  const row = db.get(sql`
    WITH hits AS MATERIALIZED (SELECT series, total(count) AS count FROM (${matchingCounts(filter)}) GROUP BY series)
    SELECT ${commonest(sql`id`)}, ${commonest(sql`type`)}, ${commonest(sql`service`)},
      ${commonest(sql`environment`)}, ${commonest(sql`release`)}`) as Record<keyof Facets, string>;
  const facet = (name: keyof Facets): ValueCount[] => JSON.parse(row[name]);
  return {
    id: facet('id'),
    type: facet('type'),
    service: facet('service'),
    environment: facet('environment'),
    release: facet('release'),
  };
}
