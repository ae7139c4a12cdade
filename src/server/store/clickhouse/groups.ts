import type { Group, GroupDetail, GroupPage, GroupSort, GroupStatus, Histogram } from '../../model.ts';
import type { Query } from '../../query/query.ts';
import { encodeCursor } from '../cursor.ts';
import { DISTRIBUTION_SAMPLES, distributionsOf } from '../distributions.ts';
import { type Frame, histogramFrame, histogramOf, sparklineFrame } from '../histogram.ts';
import type { PageRequest } from '../store.ts';
import type { Connection } from './connection.ts';
import { latestOccurrences, type SummaryRow, summaryFrom } from './events.ts';
import { filterOf, narrow } from './filter.ts';
import { STATUSES } from './statuses.ts';

interface Totals extends Readonly<Record<GroupSort, number>> {
  readonly fingerprint: string;
  readonly records: number;
  readonly services: string[];
}

const MAX_SERVICES = 50;
const EVERYTHING: Query = { terms: [] };

export async function listGroups(db: Connection, query: Query, sort: GroupSort, page: PageRequest): Promise<GroupPage> {
  const found = await totalsOf(db, query, sort, { ...page, limit: page.limit + 1 });
  const totals = found.slice(0, page.limit);
  if (totals.length === 0) return { groups: [] };
  const [groups, sparklineOf] = await Promise.all([
    describe(db, totals),
    histogramsOf(db, query, totals, sparklineFrame(query, Date.now())),
  ]);
  const last = found.length > page.limit ? totals.at(-1) : undefined;
  return {
    groups: groups.map((group) => ({ ...group, sparkline: sparklineOf(group.fingerprint) })),
    next: last && encodeCursor({ value: last[sort], key: last.fingerprint }),
  };
}

export async function findGroup(db: Connection, fingerprint: string, query: Query): Promise<GroupDetail | undefined> {
  const whole = narrow(EVERYTHING, 'fingerprint', [fingerprint]);
  const [totals] = await totalsOf(db, whole, 'lastSeen', { limit: 1 });
  if (!totals) return undefined;
  const [[group], histogramFor, samples] = await Promise.all([
    describe(db, [totals]),
    histogramsOf(db, query, [totals], histogramFrame(query, totals.firstSeen, Date.now())),
    latestOccurrences(db, narrow(query, 'fingerprint', [fingerprint]), DISTRIBUTION_SAMPLES),
  ]);
  const [latest] = await latestOccurrences(db, { ...whole, since: totals.lastSeen }, 1);
  return (
    group && {
      ...group,
      sampledAway: totals.count - totals.records,
      histogram: histogramFor(fingerprint),
      distributions: distributionsOf(samples),
      latestEventId: latest?.eventId,
    }
  );
}

export async function groupsNamed(db: Connection, fingerprints: readonly string[]): Promise<Group[]> {
  const query = narrow(EVERYTHING, 'fingerprint', fingerprints);
  return describe(db, await totalsOf(db, query, 'lastSeen', { limit: fingerprints.length }));
}

function totalsOf(db: Connection, query: Query, sort: GroupSort, { limit, after }: PageRequest): Promise<Totals[]> {
  const { matching, parameters } = filterOf(query);
  return db.select(
    `SELECT Fingerprint AS fingerprint, sum(Count) AS count, count() AS records, min(Time) AS firstSeen,
      max(Time) AS lastSeen, arraySlice(arraySort(groupUniqArray(Service)), 1, ${MAX_SERVICES}) AS services
    FROM ${matching} GROUP BY Fingerprint
    ${after ? `HAVING (${sort}, Fingerprint) < ({value:Float64}, {key:String})` : ''}
    ORDER BY ${sort} DESC, Fingerprint DESC LIMIT {limit:UInt32}`,
    { ...parameters, ...after, limit },
  );
}

/** Adds the status, and what the latest occurrence says. */
async function describe(db: Connection, totals: readonly Totals[]): Promise<Group[]> {
  const rows = await db.select<SummaryRow & { Fingerprint: string; Current: GroupStatus | '' }>(
    `SELECT Fingerprint, Summary, Count, Current FROM (
      SELECT Fingerprint, Summary, Count FROM faultline_events FINAL
      WHERE NOT Twin AND (Fingerprint, Time) IN (
        SELECT arrayJoin(arrayZip({fingerprints:Array(String)}, {times:Array(Int64)})))
      ORDER BY EventId DESC LIMIT 1 BY Fingerprint
    ) AS latest LEFT JOIN ${STATUSES} AS known USING Fingerprint`,
    { fingerprints: totals.map(({ fingerprint }) => fingerprint), times: totals.map(({ lastSeen }) => lastSeen) },
  );
  const latest = new Map(rows.map((row) => [row.Fingerprint, row]));
  return totals.flatMap(({ fingerprint, count, firstSeen, lastSeen, services }) => {
    const row = latest.get(fingerprint);
    if (!row) return [];
    const { id, type, title, severity } = summaryFrom(row);
    const times = { firstSeen: new Date(firstSeen).toISOString(), lastSeen: new Date(lastSeen).toISOString() };
    return { fingerprint, id, type, title, count, ...times, status: row.Current || 'open', severity, services };
  });
}

async function histogramsOf(db: Connection, query: Query, groups: readonly Totals[], frame: Frame) {
  const { matching, parameters } = filterOf(query);
  const rows = await db.select<{ Fingerprint: string; points: [number, number][] }>(
    `SELECT Fingerprint, groupArray((step, count)) AS points FROM (
      SELECT Fingerprint, Time - Time % {stepMs:Int64} AS step, sum(Count) AS count
      FROM ${matching} AND Fingerprint IN {fingerprints:Array(String)} AND Time >= {startMs:Int64}
      GROUP BY Fingerprint, step
    ) GROUP BY Fingerprint`,
    { ...parameters, ...frame, fingerprints: groups.map(({ fingerprint }) => fingerprint) },
  );
  const points = new Map(rows.map((row) => [row.Fingerprint, row.points]));
  return (fingerprint: string): Histogram => histogramOf(frame, points.get(fingerprint) ?? []);
}
