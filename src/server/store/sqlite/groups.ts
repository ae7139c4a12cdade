import type { Group, GroupDetail, GroupPage, GroupSort, Histogram } from '../../model.ts';
import { EVERYTHING, type Query } from '../../query/query.ts';
import { encodeCursor } from '../cursor.ts';
import { DISTRIBUTION_SAMPLES, distributionsOf } from '../distributions.ts';
import { type Frame, histogramFrame, histogramOf, sparklineFrame } from '../histogram.ts';
import { statusFieldsOf, UNDECIDED } from '../lifecycle.ts';
import type { PageRequest } from '../store.ts';
import type { Connection } from './connection.ts';
import { latestSamples } from './events.ts';
import { type Filter, filterOf, NO_FILTER, within } from './filter.ts';
import { matchingCounts } from './matches.ts';
import { sampleReader } from './samples.ts';
import { listOf, type Sql, sql } from './sql.ts';
import { statesOf } from './statuses.ts';
import { countUsers } from './users.ts';

interface Totals extends Record<GroupSort, number> {
  readonly fingerprint: string;
  /** The numbers of the series that match, as JSON. */
  readonly members: string;
}

const SORTS: Readonly<Record<GroupSort, Sql>> = {
  lastSeen: sql`lastSeen`,
  firstSeen: sql`firstSeen`,
  count: sql`count`,
};
const MAX_SERVICES = 50;

export function listGroups(db: Connection, query: Query, sort: GroupSort, page: PageRequest): GroupPage {
  const { limit, after } = page;
  const filter = filterOf(db, query);
  const rows = db.all<Totals>(sql`
    SELECT * FROM (${totalsOf(filter)})
    ${after ? sql`WHERE (${SORTS[sort]}, fingerprint) < (${after.value}, ${after.key})` : sql``}
    ORDER BY ${SORTS[sort]} DESC, fingerprint DESC LIMIT ${limit + 1}`);
  const groups = groupsOf(db, rows.slice(0, limit), query);
  const sparklineOf = histogramsOf(db, filter, groups, sparklineFrame(filter, Date.now()));
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    groups: groups.map((group) => ({ ...group, sparkline: sparklineOf(group.fingerprint) })),
    next: last && encodeCursor({ value: last[sort], key: last.fingerprint }),
  };
}

/** The whole group. The query only decides whether it counts as regressed. */
export function findGroup(db: Connection, fingerprint: string, query: Query = EVERYTHING): Group | undefined {
  return groupsOf(db, db.all<Totals>(totalsOf(within(NO_FILTER, fingerprint))), query)[0];
}

export function detailOf(db: Connection, group: Group, filter: Filter): GroupDetail {
  const { fingerprint } = group;
  const sampleAt = sampleReader(db);
  const [latest] = latestSamples(db, within(NO_FILTER, fingerprint), { limit: 1 });
  function* samples() {
    for (const { no } of latestSamples(db, within(filter, fingerprint), { limit: DISTRIBUTION_SAMPLES }))
      yield sampleAt(no);
  }
  const frame = histogramFrame(filter, Date.parse(group.firstSeen), Date.now());
  return {
    ...group,
    sampledAway: db.number(sql`SELECT total(sampled_away) FROM series WHERE fingerprint = ${fingerprint}`),
    histogram: histogramsOf(db, filter, [group], frame)(fingerprint),
    distributions: distributionsOf(samples()),
    latestEventId: latest && sampleAt(latest.no).eventId,
  };
}

function totalsOf(filter: Filter): Sql {
  return sql`
    SELECT fingerprint, total(hits.count) AS count, min(hits.first) AS firstSeen, max(hits.last) AS lastSeen,
      json_group_array(DISTINCT no) AS members
    FROM (${matchingCounts(filter)}) AS hits CROSS JOIN series ON no = hits.series
    GROUP BY fingerprint`;
}

function groupsOf(db: Connection, totals: readonly Totals[], query: Query): Group[] {
  const states = statesOf(
    db,
    totals.map(({ fingerprint }) => fingerprint),
  );
  return totals.map(({ fingerprint, count, firstSeen, lastSeen, members }) => {
    const matching = sql`no IN (SELECT value FROM json_each(${members}))`;
    const releases = sql`SELECT release FROM series WHERE fingerprint = ${fingerprint} AND release <> ''`;
    const { id, type, title, severity, services, firstRelease, lastRelease } = db.get(sql`
      SELECT id, type, title, severity, (
        SELECT json_group_array(service)
        FROM (SELECT DISTINCT service FROM series WHERE ${matching} ORDER BY service LIMIT ${MAX_SERVICES})
      ) AS services,
      (${releases} ORDER BY first LIMIT 1) AS firstRelease, (${releases} ORDER BY last DESC LIMIT 1) AS lastRelease
      FROM series WHERE ${matching} ORDER BY last DESC LIMIT 1
    `) as Omit<Group, 'services'> & { services: string };
    return {
      fingerprint,
      id,
      type,
      title,
      count,
      firstSeen: new Date(firstSeen).toISOString(),
      lastSeen: new Date(lastSeen).toISOString(),
      ...statusFieldsOf(states.get(fingerprint) ?? UNDECIDED, query, Date.now()),
      severity,
      services: JSON.parse(services),
      users: countUsers(db, fingerprint) || undefined,
      firstRelease: firstRelease ?? undefined,
      lastRelease: lastRelease ?? undefined,
    };
  });
}

/** One statement for all the groups, so that the samples are read once. */
function histogramsOf(db: Connection, filter: Filter, groups: readonly Group[], frame: Frame) {
  const { startMs, stepMs, length } = frame;
  const range = { since: filter.since ?? startMs, until: filter.until ?? startMs + stepMs * length };
  const labels = [...filter.labels, sql`fingerprint IN ${listOf(groups.map(({ fingerprint }) => fingerprint))}`];
  const rows = db.all<{ fingerprint: string; points: string }>(sql`
    SELECT fingerprint, json_group_array(json_array(time, steps.count)) AS points FROM (
      SELECT series, min(first) AS time, total(count) AS count FROM (${matchingCounts({ ...filter, ...range, labels })})
      GROUP BY series, CAST((first - ${startMs}) / ${stepMs} AS INTEGER)
    ) AS steps CROSS JOIN series ON no = steps.series GROUP BY fingerprint`);
  const points = new Map(rows.map((row) => [row.fingerprint, row.points]));
  return (fingerprint: string): Histogram => histogramOf(frame, JSON.parse(points.get(fingerprint) ?? '[]'));
}
