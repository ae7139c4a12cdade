import type { Facets, ValueCount } from '../../model.ts';
import type { Query } from '../../query/query.ts';
import type { Connection } from './connection.ts';
import { countsOf, staleHours } from './rollups.ts';

const MAX_VALUES = 20;

export async function facetsOf(db: Connection, query: Query): Promise<Facets> {
  const { counts, parameters } = countsOf(query, await staleHours(db));
  const rows = await db.select<ValueCount & { facet: keyof Facets }>(
    `SELECT facet, value, sum(total) AS count
    FROM (SELECT Id, Type, Service, Environment, Release, sum(Count) AS total FROM ${counts} GROUP BY ALL)
    ARRAY JOIN ['id', 'type', 'service', 'environment', 'release'] AS facet,
      [Id, Type, Service, Environment, Release] AS value
    WHERE value != '' GROUP BY facet, value ORDER BY count DESC, value LIMIT ${MAX_VALUES} BY facet`,
    parameters,
  );
  const facets: Record<keyof Facets, ValueCount[]> = { id: [], type: [], service: [], environment: [], release: [] };
  for (const { facet, value, count } of rows) facets[facet].push({ value, count });
  return facets;
}
