/** Finds what deleting by a query removes. It reads every sample and span, since a search does not see all their text. */
import type { Deletion } from '../../model.ts';
import { summaryOf } from '../../occurrence/summary.ts';
import { leavesOf, type Query } from '../../query/query.ts';
import {
  MAX_EXAMPLES,
  needlesOf,
  otherRecordMatches,
  reachesOtherRecords,
  usersNamedBy,
  wholeTextOf,
} from '../deletion.ts';
import type { Connection } from './connection.ts';
import { filterIn } from './filter.ts';
import { matchingSamples } from './matches.ts';
import { readPart, sampleReader } from './samples.ts';
import { allOf, listOf, type Sql, sql } from './sql.ts';
import { groupsWithUser, userHashOf } from './users.ts';

/** Row numbers. */
export interface DeletionPlan {
  readonly samples: readonly number[];
  readonly traceItems: readonly number[];
  /** The series that go whole, with the counts of samples that have expired. */
  readonly series: readonly number[];
  /** The series whose title matches. It can outlive the sample that it came from. */
  readonly titles: readonly number[];
  /** The groups that count a user whom the query names, each with that user's hash. */
  readonly users: readonly (readonly [fingerprint: string, hash: string])[];
}

const PAGE = 500;

export function planDeletion(db: Connection, query: Query): DeletionPlan {
  const holders = samplesHolding(db, leavesOf(query.terms).flatMap(needlesOf));
  const filter = filterIn({ db, query, holds: (text) => sql`no IN ${listOf(holders.get(text) ?? [])}` });
  const { since, until } = query;
  const isWholeSeries = filter.samples.length === 0 && since === undefined && until === undefined;
  const series = isWholeSeries ? db.numbers(sql`SELECT no FROM series WHERE ${allOf(filter.labels)}`) : [];
  const users = usersNamedBy(query)
    .map(userHashOf)
    .flatMap((hash) => groupsWithUser(db, hash).map((fingerprint) => [fingerprint, hash] as const));
  const titles = db.numbers(sql`SELECT no FROM series WHERE fingerprint IN ${listOf(users.map(([group]) => group))}`);
  const matchingItems: number[] = [];

  if (reachesOtherRecords(query)) {
    const isInRange = (time: number) => time >= (since ?? 0) && time < (until ?? Infinity);
    type SeriesRow = Record<'fingerprint' | 'id' | 'type' | 'service' | 'environment' | 'release' | 'title', string> & {
      last: number;
    };
    for (const row of rowsOf<SeriesRow>(db, sql`SELECT * FROM series`)) {
      const { no, fingerprint, id, type, service, environment, release, title, last } = row;
      const matches = (...texts: unknown[]) => otherRecordMatches({ text: wholeTextOf(texts), service }, query);
      if (
        matches({ fingerprint, id, type, service, environment, release }) &&
        since === undefined &&
        until === undefined
      )
        series.push(no);
      else if (isInRange(last) && matches(title)) titles.push(no);
    }
    type ItemRow = { traceId: string; time: number; json: string };
    for (const { no, traceId, time, json } of rowsOf<ItemRow>(
      db,
      sql`SELECT no, trace_id AS traceId, time, json FROM trace_items`,
    )) {
      const item = JSON.parse(json);
      if (isInRange(time) && otherRecordMatches({ ...item, traceId, text: wholeTextOf(item) }, query))
        matchingItems.push(no);
    }
  }

  const samples = db.numbers(
    sql`SELECT no ${matchingSamples(filter)} UNION SELECT no FROM events WHERE series IN ${listOf(series)}`,
  );
  const traceItems = db.numbers(sql`
    SELECT no FROM trace_items WHERE trace_id IN (SELECT trace_id FROM events WHERE no IN ${listOf(samples)})
    UNION SELECT value FROM ${listOf(matchingItems)}`);
  return { samples, traceItems, series, titles, users };
}

export function describePlan(db: Connection, { samples, traceItems, series, titles }: DeletionPlan): Deletion {
  const sampleAt = sampleReader(db);
  return {
    occurrences: samples.length,
    groups: db.number(sql`
      SELECT count(DISTINCT fingerprint) FROM series
      WHERE no IN ${listOf([...series, ...titles])} OR no IN (SELECT series FROM events WHERE no IN ${listOf(samples)})`),
    traceItems: db.number(sql`SELECT count(*) FROM trace_items WHERE no IN ${listOf(traceItems)} AND kind <> 'later'`),
    examples: samples
      .slice(-MAX_EXAMPLES)
      .reverse()
      .map((no) => summaryOf(sampleAt(no))),
  };
}

/** For each text, the samples that hold it anywhere: also in a breadcrumb, a variable, a source line or a resource. */
function samplesHolding(db: Connection, needles: readonly string[]): Map<string, number[]> {
  const holders = new Map(needles.map((needle) => [needle, [] as number[]]));
  if (needles.length === 0) return holders;
  const heldIn = (text: string) => needles.filter((needle) => text.includes(needle));
  const parts = new Map<string, string[]>();
  const heldInPart = (key: string) => {
    if (!parts.has(key)) parts.set(key, heldIn(wholeTextOf(readPart(db, key))));
    return parts.get(key) ?? [];
  };
  const rows = rowsOf<Record<'text' | 'json' | 'fingerprint', string>>(
    db,
    sql`SELECT no, text, json, (SELECT fingerprint FROM series WHERE series.no = events.series) AS fingerprint
    FROM events JOIN bodies USING (no)`,
  );
  for (const { no, text, json, fingerprint } of rows) {
    const { parts: keys = [], ...body } = JSON.parse(json);
    const held = [...heldIn(text + wholeTextOf({ ...body, fingerprint })), ...(keys as string[]).flatMap(heldInPart)];
    for (const needle of new Set(held)) holders.get(needle)?.push(no);
  }
  return holders;
}

/** Reads a large selection a page at a time. */
function* rowsOf<Row>(db: Connection, selection: Sql): Generator<Row & { no: number }> {
  for (let after = 0; ; ) {
    const rows = db.all<Row & { no: number }>(sql`${selection} WHERE no > ${after} ORDER BY no LIMIT ${PAGE}`);
    yield* rows;
    const last = rows.at(-1);
    if (!last) return;
    after = last.no;
  }
}
