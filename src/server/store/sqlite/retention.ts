import { RISE_HISTORY_MS, RISE_WINDOW_MS } from '../rise.ts';
import type { Evicted } from '../store.ts';
import type { Connection } from './connection.ts';
import { DAY, MERGE_TALLY } from './counts.ts';
import { deleteSampleRows, deleteSeries } from './samples.ts';
import { listOf, type Sql, sql } from './sql.ts';

/** How much of the samples and traces is kept. Counts are kept for good, unless they alone come near the size. */
export interface Retention {
  /** Since a record was received, whatever time it states. */
  readonly maxAgeMs: number;
  readonly maxBytes: number;
}

/** The most rows that one step deletes from a table, so that ingest never waits long. */
const STEP = 1000;

/** The oldest groups go once the groups alone take this share of the room. */
const MAX_GROUPS_SHARE = 0.7;
/** What a series takes in its tables and indexes beside its text, by measurement. */
const SERIES_OVERHEAD_BYTES = 130;
/** Groups also go before the last few samples do, since those are the errors that have just come. */
const MIN_SAMPLES = 50;

/** In a full store, what came by public keys goes first while it takes more than this share of the room. */
const MAX_UNTRUSTED_SHARE = 0.25;
/** When series must go, theirs go first while they are more than this share of the series. */
const UNTRUSTED_CROWD_SHARE = 0.1;

const ALL = sql`1`;
const UNTRUSTED = sql`untrusted_bytes > 0`;
const NOT_AWAITED = sql`no NOT IN (SELECT event FROM pending_alerts)`;
const NOTHING: Evicted = { occurrences: 0, traceItems: 0, groups: 0 };

/** Deletes a little of what is too old, and returns how many rows that was. A sample stays while its alert waits. */
export function expire(db: Connection, cutoff: number): number {
  const isDue = (table: Sql) => sql`(SELECT received < ${cutoff} FROM ${table} ORDER BY no LIMIT 1)`;
  if (!db.number(sql`SELECT ${isDue(sql`events`)} OR ${isDue(sql`trace_items`)}`)) return 0;
  const expired = (table: Sql, condition = ALL) => sql`
    SELECT no FROM (SELECT no, received FROM ${table} WHERE ${condition} ORDER BY no LIMIT iif(${isDue(table)}, ${STEP}, 0))
    WHERE received < ${cutoff}`;
  return (
    deleteSamples(db, expired(sql`events`, NOT_AWAITED)) +
    db.run(sql`DELETE FROM trace_items WHERE no IN (${expired(sql`trace_items`)})`)
  );
}

interface Use {
  readonly series: number;
  /** What the series take without their samples. */
  readonly bytes: number;
  readonly samples: number;
  /** How many series have a sample. */
  readonly sampled: number;
  readonly untrustedSeries: number;
  /** At most what the samples of public keys take. */
  readonly untrustedBytes: number;
}

function useOf(db: Connection, condition: Sql): Use {
  return db.get(sql`
    SELECT count(*) AS series, total(samples) AS samples, total(samples > 0) AS sampled,
      total(${UNTRUSTED}) AS untrustedSeries, total(samples * untrusted_bytes) AS untrustedBytes, total(
        ${SERIES_OVERHEAD_BYTES} + octet_length(title) + octet_length(fingerprint || id || type)
        + 2 * octet_length(fingerprint || id || type || service || environment || release)) AS bytes
    FROM series WHERE ${condition}`) as Use;
}

/** Deletes a little of whatever is most plentiful. Undefined if the data fits, or nothing more can go. */
export function shrink(db: Connection, maxBytes: number): Evicted | undefined {
  if (fileBytes(db) <= maxBytes || usedBytes(db) <= maxBytes) return undefined;
  const use = useOf(db, ALL);
  if (use.bytes > maxBytes * MAX_GROUPS_SHARE) return dropGroups(db, ALL, use);
  // Anyone may have a public key. What comes by one must not push out the rest, however large or varied it is.
  const untrusted = use.untrustedSeries > 0 ? useOf(db, UNTRUSTED) : undefined;
  if (untrusted && untrusted.bytes > maxBytes * MAX_UNTRUSTED_SHARE) return dropGroups(db, UNTRUSTED, untrusted);
  if (untrusted && untrusted.bytes + untrusted.untrustedBytes > maxBytes * MAX_UNTRUSTED_SHARE) {
    return dropSamples(db, UNTRUSTED, untrusted, 0) ?? dropGroups(db, UNTRUSTED, untrusted);
  }
  const items = db.number(sql`SELECT (SELECT max(no) FROM trace_items) - (SELECT min(no) FROM trace_items) + 1`);
  if (items > (use.samples > MIN_SAMPLES ? use.samples : 0)) {
    const oldest = sql`SELECT no FROM trace_items ORDER BY no LIMIT ${stepOf(items)}`;
    return { ...NOTHING, traceItems: db.run(sql`DELETE FROM trace_items WHERE no IN (${oldest})`) };
  }
  return dropSamples(db, ALL, use, MIN_SAMPLES) ?? dropGroups(db, ALL, use);
}

function stepOf(rows: number): number {
  return Math.min(STEP, Math.ceil(rows / 10));
}

/** A storm whose every occurrence has its own fingerprint leaves no series with a sample to spare. It goes first. */
function crowdAmong(db: Connection, condition: Sql, rows: number): Sql {
  const untrusted = sql`${condition} AND ${UNTRUSTED}`;
  const untrustedRows = db.number(sql`SELECT count(*) FROM series WHERE ${untrusted}`);
  const [among, size] = untrustedRows > rows * UNTRUSTED_CROWD_SHARE ? [untrusted, untrustedRows] : [condition, rows];
  const crowd = db.get<{ id: string; size: number }>(sql`
    SELECT id, count(*) AS size FROM series WHERE ${among} GROUP BY id ORDER BY 2 DESC LIMIT 1`);
  return crowd && crowd.size > size / 2 ? sql`${among} AND id = ${crowd.id}` : among;
}

function dropGroups(db: Connection, condition: Sql, { series }: Use): Evicted | undefined {
  return dropOldestSeries(db, crowdAmong(db, condition, series), stepOf(series));
}

function dropSamples(db: Connection, condition: Sql, { samples, sampled }: Use, least: number): Evicted | undefined {
  const dropOnlySamples = () =>
    deleteSamples(
      db,
      sql`
      SELECT no FROM events WHERE ${NOT_AWAITED} AND series IN (
        SELECT no FROM series WHERE ${crowdAmong(db, sql`${condition} AND samples > 0`, sampled)}
        ORDER BY last LIMIT ${stepOf(sampled)})`,
    );
  // Without a few samples to spare, thinning would take each repeat of a group as soon as it came.
  const spare = samples - sampled;
  const occurrences =
    (spare > sampled / 10 && thinFullest(db, condition, stepOf(spare))) || (samples > least && dropOnlySamples());
  return occurrences ? { ...NOTHING, occurrences } : undefined;
}

function thinFullest(db: Connection, condition: Sql, target: number): number {
  const fullest = db.all<{ no: number; samples: number }>(sql`
    SELECT no, samples FROM series WHERE ${condition} AND samples > 1 ORDER BY samples DESC LIMIT ${target}`);
  let deleted = 0;
  for (const { no, samples } of fullest) {
    const limit = Math.min(target - deleted, Math.floor(samples / 2));
    if (limit <= 0) break;
    deleted += deleteSamples(
      db,
      sql`SELECT no FROM events WHERE series = ${no} AND ${NOT_AWAITED} ORDER BY time LIMIT ${limit}`,
    );
  }
  return deleted;
}

/** The last to go are fatal errors whose alert still waits, and before them groups that a person has decided on. */
function dropOldestSeries(db: Connection, condition: Sql, limit: number): Evicted | undefined {
  const numbers = db.numbers(sql`
    SELECT no FROM series JOIN groups USING (fingerprint) WHERE ${condition}
    ORDER BY severity = 'fatal' AND fingerprint IN (SELECT fingerprint FROM pending_alerts), status <> 'open', last, no
    LIMIT ${limit}`);
  if (numbers.length === 0) return undefined;
  const occurrences = deleteSamples(db, sql`SELECT no FROM events WHERE series IN ${listOf(numbers)}`);
  const groups = numbers.filter((no) => deleteSeries(db, no).wasLast).length;
  db.run(sql`UPDATE revision SET no = no + 1`);
  return { ...NOTHING, occurrences, groups };
}

/** Deletes samples and keeps their counts. */
function deleteSamples(db: Connection, selection: Sql): number {
  const numbers = db.numbers(selection);
  if (numbers.length === 0) return 0;
  db.run(sql`
    UPDATE series SET samples = samples - gone.count
    FROM (SELECT series, count(*) AS count FROM events WHERE no IN ${listOf(numbers)} GROUP BY series) AS gone
    WHERE series.no = gone.series`);
  deleteSampleRows(db, numbers);
  return numbers.length;
}

function fileBytes(db: Connection): number {
  return db.number(sql`PRAGMA page_count`) * db.pageBytes;
}

export function usedBytes(db: Connection): number {
  return fileBytes(db) - db.number(sql`PRAGMA freelist_count`) * db.pageBytes;
}

/** Ingest uses free pages again, so they are handed back only when the file itself is too large. */
export function trimFile(db: Connection, maxBytes: number): void {
  if (fileBytes(db) > maxBytes * 1.02) db.all(sql`PRAGMA incremental_vacuum`);
}

/** Folds the counts of whole days past the age limit from minutes into days, so that they stay small. */
export function foldTallies(db: Connection, { maxAgeMs }: Retention, now: number): void {
  // A sudden rise is measured against the minutes of the day before, however short the age limit is.
  const cutoff = Math.floor((now - Math.max(maxAgeMs, RISE_HISTORY_MS + RISE_WINDOW_MS)) / DAY) * DAY;
  const old = sql`series IN (SELECT no FROM series WHERE first < ${cutoff})
    AND start < ${cutoff} AND start % ${DAY} <> 0`;
  db.run(sql`
    INSERT INTO tallies SELECT series, start - start % ${DAY}, total(count), min(first), max(last)
    FROM tallies WHERE ${old} GROUP BY 1, 2 ${MERGE_TALLY}`);
  db.run(sql`DELETE FROM tallies WHERE ${old}`);
}
