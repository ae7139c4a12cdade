import type { Group, GroupDetail, GroupPage, GroupSort, Histogram } from '../../model.ts';
import { EVERYTHING, narrow, type Query } from '../../query/query.ts';
import { encodeCursor } from '../cursor.ts';
import { DISTRIBUTION_SAMPLES, distributionsOf } from '../distributions.ts';
import { type Frame, histogramFrame, histogramOf, sparklineFrame } from '../histogram.ts';
import { statusFieldsOf, UNDECIDED } from '../lifecycle.ts';
import type { PageRequest } from '../store.ts';
import type { Connection } from './connection.ts';
import { latestOccurrences } from './events.ts';
import { filterOf } from './filter.ts';
import { countsOf, type Hours, ROLLUPS, staleHours } from './rollups.ts';
import { HOUR } from './schema.ts';
import { statesOf } from './states.ts';

interface Totals extends Readonly<Record<GroupSort, number>> {
  readonly fingerprint: string;
  readonly records: number;
  readonly services: string[];
}

/** One answer is made of several statements, which all read the same hours from the rollups. */
interface View {
  readonly db: Connection;
  readonly stale: Hours;
}

type Latest = Pick<Group, 'fingerprint' | 'id' | 'type' | 'title' | 'severity'>;
type Whole = Record<'fingerprint' | 'firstRelease' | 'lastRelease', string> & { users: number };

const MAX_SERVICES = 50;
/** Parameters travel in the URL, whose length is limited. */
const MAX_NAMED = 200;

const latestIn = (matching: string) => `
  SELECT Fingerprint AS fingerprint, Id AS id, Type AS type, JSONExtractString(Summary, 'title') AS title, Severity AS severity
  FROM ${matching} AND (Fingerprint, Time) IN (SELECT arrayJoin(arrayZip({fingerprints:Array(String)}, {times:Array(Int64)})))
  ORDER BY EventId DESC LIMIT 1 BY Fingerprint`;
const LATEST_EXPIRED = `
  SELECT Fingerprint AS fingerprint, Id AS id, Type AS type, Title AS title, Severity AS severity
  FROM ${ROLLUPS} AND Fingerprint IN {fingerprints:Array(String)} ORDER BY Last DESC LIMIT 1 BY Fingerprint`;

export async function listGroups(db: Connection, query: Query, sort: GroupSort, page: PageRequest): Promise<GroupPage> {
  const view = { db, stale: await staleHours(db) };
  const found = await totalsOf(view, query, sort, { ...page, limit: page.limit + 1 });
  const totals = found.slice(0, page.limit);
  if (totals.length === 0) return { groups: [] };
  const [groups, sparklineOf] = await Promise.all([
    describe(view, totals, query),
    histogramsOf(view, query, totals, sparklineFrame(query, Date.now())),
  ]);
  const last = found.length > page.limit ? totals.at(-1) : undefined;
  return {
    groups: groups.map((group) => ({ ...group, sparkline: sparklineOf(group.fingerprint) })),
    next: last && encodeCursor({ value: last[sort], key: last.fingerprint }),
  };
}

export async function findGroup(db: Connection, fingerprint: string, query: Query): Promise<GroupDetail | undefined> {
  const view = { db, stale: await staleHours(db) };
  const whole = narrow(EVERYTHING, 'fingerprint', [fingerprint]);
  const [totals] = await totalsOf(view, whole, 'lastSeen', { limit: 1 });
  if (!totals) return undefined;
  const [[group], histogramFor, samples] = await Promise.all([
    describe(view, [totals], query, EVERYTHING),
    histogramsOf(view, query, [totals], histogramFrame(query, totals.firstSeen, Date.now())),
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

/** Those of some groups that exist, whole. */
export async function groupsNamed(db: Connection, fingerprints: readonly string[]): Promise<Group[]> {
  const groups: Group[] = [];
  for (let at = 0; at < fingerprints.length; at += MAX_NAMED) {
    const view = { db, stale: await staleHours(db) };
    const query = narrow(EVERYTHING, 'fingerprint', fingerprints.slice(at, at + MAX_NAMED));
    groups.push(...(await describe(view, await totalsOf(view, query, 'lastSeen', { limit: MAX_NAMED }), EVERYTHING)));
  }
  return groups;
}

function totalsOf(
  { db, stale }: View,
  query: Query,
  sort: GroupSort,
  { limit, after }: PageRequest,
): Promise<Totals[]> {
  const { counts, parameters } = countsOf(query, stale);
  return db.select(
    `SELECT Fingerprint AS fingerprint, sum(Count) AS count, sum(Records) AS records, min(First) AS firstSeen,
      max(Last) AS lastSeen, arraySlice(arraySort(groupUniqArray(Service)), 1, ${MAX_SERVICES}) AS services
    FROM ${counts} GROUP BY Fingerprint
    ${after ? `HAVING (${sort}, Fingerprint) < ({value:Float64}, {key:String})` : ''}
    ORDER BY ${sort} DESC, Fingerprint DESC LIMIT {limit:UInt32}`,
    { ...parameters, ...after, limit },
  );
}

/** Adds the status under a query, what holds for the whole group, and what the latest of the `matched` occurrences says. */
async function describe(
  { db, stale }: View,
  totals: readonly Totals[],
  query: Query,
  matched = query,
): Promise<Group[]> {
  if (totals.length === 0) return [];
  const fingerprints = totals.map(({ fingerprint }) => fingerprint);
  const { counts, parameters } = countsOf(narrow(EVERYTHING, 'fingerprint', fingerprints), stale, true);
  const filter = filterOf(matched);
  const [states, kept, wholes] = await Promise.all([
    statesOf(db, '{fingerprints:Array(String)}', { fingerprints }),
    db.select<Latest>(latestIn(filter.matching), {
      ...filter.parameters,
      fingerprints,
      times: totals.map(({ lastSeen }) => lastSeen),
    }),
    db.select<Whole>(
      `SELECT Fingerprint AS fingerprint, uniqMerge(Users) AS users,
        argMinIf(Release, First, Release != '') AS firstRelease, argMaxIf(Release, Last, Release != '') AS lastRelease
      FROM ${counts} GROUP BY Fingerprint`,
      parameters,
    ),
  ]);
  const expired = kept.length < totals.length ? await db.select<Latest>(LATEST_EXPIRED, { fingerprints }) : [];
  const latestOf = new Map([...expired, ...kept].map((row) => [row.fingerprint, row]));
  const wholeOf = new Map(wholes.map((row) => [row.fingerprint, row]));
  return totals.flatMap(({ fingerprint, count, firstSeen, lastSeen, services }) => {
    const [latest, whole] = [latestOf.get(fingerprint), wholeOf.get(fingerprint)];
    if (!latest) return [];
    return {
      ...latest,
      count,
      firstSeen: new Date(firstSeen).toISOString(),
      lastSeen: new Date(lastSeen).toISOString(),
      ...statusFieldsOf(states.get(fingerprint) ?? UNDECIDED, query, Date.now()),
      services,
      users: whole?.users || undefined,
      firstRelease: whole?.firstRelease || undefined,
      lastRelease: whole?.lastRelease || undefined,
    };
  });
}

async function histogramsOf({ db, stale }: View, query: Query, groups: readonly Totals[], frame: Frame) {
  const fingerprints = groups.map(({ fingerprint }) => fingerprint);
  const narrowed = { ...narrow(query, 'fingerprint', fingerprints), since: query.since ?? frame.startMs };
  const { rows, parameters } = pointsOf(narrowed, stale, frame);
  const steps = await db.select<{ Fingerprint: string; points: [number, number][] }>(
    `SELECT Fingerprint, groupArray((step, count)) AS points FROM (
      SELECT Fingerprint, First - First % {stepMs:Int64} AS step, sum(Count) AS count FROM ${rows} GROUP BY Fingerprint, step
    ) GROUP BY Fingerprint`,
    { ...parameters, stepMs: frame.stepMs },
  );
  const points = new Map(steps.map((row) => [row.Fingerprint, row.points]));
  return (fingerprint: string): Histogram => histogramOf(frame, points.get(fingerprint) ?? []);
}

/** Steps that are shorter than an hour need the occurrences. */
function pointsOf(query: Query, stale: Hours, { stepMs }: Frame) {
  if (stepMs % HOUR === 0) {
    const { counts, parameters } = countsOf(query, stale);
    return { rows: counts, parameters };
  }
  const { matching, parameters } = filterOf(query);
  return { rows: `(SELECT Fingerprint, Time AS First, Count FROM ${matching})`, parameters };
}
