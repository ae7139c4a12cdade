import type { Connection } from './connection.ts';
import { MERGE_TALLY } from './counts.ts';
import { listOf, type Sql, sql } from './sql.ts';

/** How much of the samples and traces is kept. Counts are kept for good. */
export interface Retention {
  /** Since a record was received, whatever time it states. */
  readonly maxAgeMs: number;
  readonly maxBytes: number;
}

const DAY = 24 * 60 * 60 * 1000;

/** The most rows that one step deletes from a table, so that ingest never waits long. */
const STEP = 1000;

/** Deletes a little of what is too old or too much, and returns how many rows that was. */
export function evict(db: Connection, { maxAgeMs, maxBytes }: Retention, now: number): number {
  const deleted = expire(db, now - maxAgeMs) || shrink(db, maxBytes);
  // Ingest uses free pages again, so they are handed back only when the file itself is too large.
  if (deleted && bytesOf(db, sql`page_count`) > maxBytes * 1.1) db.all(sql`PRAGMA incremental_vacuum`);
  return deleted;
}

function expire(db: Connection, cutoff: number): number {
  const expired = (table: Sql) => {
    const oldest = sql`SELECT no, received FROM ${table} ORDER BY no`;
    const isDue = db.number(sql`SELECT received < ${cutoff} FROM (${oldest} LIMIT 1)`);
    return sql`SELECT no FROM (${oldest} LIMIT ${isDue ? STEP : 0}) WHERE received < ${cutoff}`;
  };
  return (
    deleteSamples(db, expired(sql`events`)) +
    db.run(sql`DELETE FROM trace_items WHERE no IN (${expired(sql`trace_items`)})`)
  );
}

/** Thins out whichever is more numerous: trace items, oldest first, or the samples of the fullest series. */
function shrink(db: Connection, maxBytes: number): number {
  if (bytesOf(db, sql`page_count - freelist_count`) <= maxBytes) return 0;
  const stepOf = (rows: number) => Math.min(STEP, Math.ceil(rows / 10));
  const items = db.number(sql`SELECT (SELECT max(no) FROM trace_items) - (SELECT min(no) FROM trace_items) + 1`);
  const spare = db.number(sql`SELECT total(samples - 1) FROM series WHERE samples > 1`);
  // A storm whose every occurrence has its own fingerprint leaves no series with a sample to spare.
  const crowd = db.get<{ id: string; spare: number }>(sql`
    SELECT id, count(*) - 1 AS spare FROM series WHERE samples > 0 GROUP BY id ORDER BY 2 DESC LIMIT 1`);

  if (items > Math.max(spare, crowd?.spare ?? 0)) {
    return db.run(
      sql`DELETE FROM trace_items WHERE no IN (SELECT no FROM trace_items ORDER BY no LIMIT ${stepOf(items)})`,
    );
  }
  if (spare > 0) return thinFullest(db, stepOf(spare));
  if (!crowd) return 0;
  return deleteSamples(
    db,
    sql`SELECT no FROM events WHERE series IN (
      SELECT no FROM series WHERE id = ${crowd.id} AND samples > 0 ORDER BY last LIMIT ${stepOf(crowd.spare)})`,
  );
}

function thinFullest(db: Connection, target: number): number {
  const fullest = db.all<{ no: number; samples: number }>(sql`
    SELECT no, samples FROM series WHERE samples > 1 ORDER BY samples DESC LIMIT ${target}`);
  let deleted = 0;
  for (const { no, samples } of fullest) {
    const limit = Math.min(target - deleted, Math.floor(samples / 2));
    if (limit > 0)
      deleted += deleteSamples(db, sql`SELECT no FROM events WHERE series = ${no} ORDER BY time LIMIT ${limit}`);
  }
  return deleted;
}

function deleteSamples(db: Connection, selection: Sql): number {
  const numbers = db.all<{ no: number }>(selection).map(({ no }) => no);
  if (numbers.length === 0) return 0;
  const doomed = listOf(numbers);
  db.run(sql`
    UPDATE series SET samples = samples - gone.count
    FROM (SELECT series, count(*) AS count FROM events WHERE no IN ${doomed} GROUP BY series) AS gone
    WHERE series.no = gone.series`);
  db.run(sql`DELETE FROM aliases WHERE event IN ${doomed}`);
  db.run(sql`DELETE FROM bodies WHERE no IN ${doomed}`);
  return db.run(sql`DELETE FROM events WHERE no IN ${doomed}`);
}

function bytesOf(db: Connection, pages: Sql): number {
  return db.number(sql`SELECT (${pages}) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size`);
}

/** Folds the counts of whole days past the age limit from minutes into days, so that they stay small. */
export function foldTallies(db: Connection, { maxAgeMs }: Retention, now: number): void {
  const cutoff = Math.floor((now - maxAgeMs) / DAY) * DAY;
  const old = sql`series IN (SELECT no FROM series WHERE first < ${cutoff})
    AND start < ${cutoff} AND start % ${DAY} <> 0`;
  db.run(sql`
    INSERT INTO tallies SELECT series, start - start % ${DAY}, total(count), min(first), max(last)
    FROM tallies WHERE ${old} GROUP BY 1, 2 ${MERGE_TALLY}`);
  db.run(sql`DELETE FROM tallies WHERE ${old}`);
}
