import type { Group, GroupDetail, GroupPage, GroupSort, Histogram } from '../../model.ts';
import { encodeCursor } from '../cursor.ts';
import { DISTRIBUTION_SAMPLES, distributionsOf } from '../distributions.ts';
import { type Frame, histogramFrame, histogramOf, sparklineFrame } from '../histogram.ts';
import type { PageRequest } from '../store.ts';
import type { Connection } from './connection.ts';
import { latestSamples, sampleAt } from './events.ts';
import type { Filter } from './filter.ts';
import { matchingCounts } from './matches.ts';
import { type Sql, sql } from './sql.ts';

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
const EVERYTHING: Filter = { labels: [], samples: [], isLookup: false };
const MAX_SERVICES = 50;

export function listGroups(db: Connection, filter: Filter, sort: GroupSort, page: PageRequest): GroupPage {
  const { limit, after } = page;
  const rows = db.all<Totals>(sql`
    SELECT * FROM (${totalsOf(filter)})
    ${after ? sql`WHERE (${SORTS[sort]}, fingerprint) < (${after.value}, ${after.key})` : sql``}
    ORDER BY ${SORTS[sort]} DESC, fingerprint DESC LIMIT ${limit + 1}`);
  const frame = sparklineFrame(filter, Date.now());
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    groups: rows.slice(0, limit).map((totals) => ({
      ...groupOf(db, totals),
      sparkline: histogram(db, within(filter, totals.fingerprint), frame),
    })),
    next: last && encodeCursor({ value: last[sort], key: last.fingerprint }),
  };
}

export function findGroup(db: Connection, fingerprint: string): Group | undefined {
  const totals = db.get<Totals>(totalsOf(within(EVERYTHING, fingerprint)));
  return totals && groupOf(db, totals);
}

export function detailOf(db: Connection, group: Group, filter: Filter): GroupDetail {
  const { fingerprint } = group;
  const narrowed = within(filter, fingerprint);
  const [latest] = latestSamples(db, within(EVERYTHING, fingerprint), { limit: 1 });
  function* samples() {
    for (const { no } of latestSamples(db, narrowed, { limit: DISTRIBUTION_SAMPLES })) yield sampleAt(db, no);
  }
  return {
    ...group,
    sampledAway: db.number(sql`SELECT total(sampled_away) FROM series WHERE fingerprint = ${fingerprint}`),
    histogram: histogram(db, narrowed, histogramFrame(filter, Date.parse(group.firstSeen), Date.now())),
    distributions: distributionsOf(samples()),
    latestEventId: latest && sampleAt(db, latest.no).eventId,
  };
}

function within(filter: Filter, fingerprint: string): Filter {
  return { ...filter, labels: [...filter.labels, sql`fingerprint = ${fingerprint}`] };
}

function totalsOf(filter: Filter): Sql {
  return sql`
    SELECT fingerprint, total(hits.count) AS count, min(hits.first) AS firstSeen, max(hits.last) AS lastSeen,
      json_group_array(DISTINCT no) AS members
    FROM (${matchingCounts(filter)}) AS hits CROSS JOIN series ON no = hits.series
    GROUP BY fingerprint`;
}

function groupOf(db: Connection, { fingerprint, count, firstSeen, lastSeen, members }: Totals): Group {
  const matching = sql`no IN (SELECT value FROM json_each(${members}))`;
  const { id, type, title, severity, status, services } = db.get(sql`
    SELECT id, type, title, severity, status, (
      SELECT json_group_array(service)
      FROM (SELECT DISTINCT service FROM series WHERE ${matching} ORDER BY service LIMIT ${MAX_SERVICES})
    ) AS services
    FROM series JOIN groups USING (fingerprint) WHERE ${matching} ORDER BY last DESC LIMIT 1
  `) as Omit<Group, 'services'> & { services: string };
  return {
    fingerprint,
    id,
    type,
    title,
    count,
    firstSeen: new Date(firstSeen).toISOString(),
    lastSeen: new Date(lastSeen).toISOString(),
    status,
    severity,
    services: JSON.parse(services),
  };
}

function histogram(db: Connection, filter: Filter, frame: Frame): Histogram {
  const { startMs, stepMs, length } = frame;
  const range = { since: filter.since ?? startMs, until: filter.until ?? startMs + stepMs * length };
  const { points } = db.get(sql`
    SELECT json_group_array(json_array(time, count)) AS points FROM (
      SELECT min(first) AS time, total(count) AS count FROM (${matchingCounts({ ...filter, ...range })})
      GROUP BY CAST((first - ${startMs}) / ${stepMs} AS INTEGER))`) as { points: string };
  return histogramOf(frame, JSON.parse(points));
}
