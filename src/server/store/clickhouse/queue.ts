import { randomBytes } from 'node:crypto';
import type { BeforeGrouping } from '../../http/ingest.ts';
import { type CandidateEvent, candidatesOf } from '../../occurrence/candidate.ts';
import type { SpanRecord } from '../../otlp/records.ts';
import type { Connection } from './connection.ts';
import { logFrom, spanFrom } from './exporter.ts';
import { indexCandidates, indexLaterContext } from './indexing.ts';

interface Pending {
  readonly Key: string;
  readonly Signal: 'log' | 'span';
  readonly Record: string;
  readonly seconds: number;
}

interface Reading {
  readonly candidates: readonly CandidateEvent[];
  readonly spans: readonly SpanRecord[];
}

const MAX_ROWS = 5000;
const MAX_BYTES = 32 * 1024 * 1024;

// The keys are chosen first, so that the records of rows that are done are not read.
const TAKE = `
  SELECT Key, Signal, Record, toUnixTimestamp(StoredAt) AS seconds FROM faultline_pending
  WHERE NOT Done AND (Key, StoredAt) IN (
    SELECT Key, StoredAt FROM faultline_pending FINAL
    WHERE Key >= {start:String} AND NOT Done ORDER BY Key LIMIT ${MAX_ROWS})
  LIMIT 1 BY Key, StoredAt
  SETTINGS max_block_size = 256, max_result_bytes = ${MAX_BYTES}, result_overflow_mode = 'break'`;

/**
 * Indexes some of what the views have queued, and says whether more is likely to be waiting. Rows are marked as done last,
 * so a crash only repeats work. Under a backlog each copy starts at a random key, which shares the work without locks.
 */
export async function indexPending(db: Connection, backlog: boolean, beforeGrouping: BeforeGrouping): Promise<boolean> {
  const start = backlog ? randomBytes(16).toString('hex').toUpperCase() : '';
  const rows = await db.select<Pending>(TAKE, { start });
  const readings = await Promise.all(rows.map((row) => readingOf(row, beforeGrouping)));
  await indexCandidates(
    db,
    readings.flatMap(({ candidates }) => candidates),
  );
  await indexLaterContext(
    db,
    readings.flatMap(({ spans }) => spans),
  );
  await db.insert(
    'faultline_pending',
    rows.map(({ Key, seconds }) => ({ Key, StoredAt: seconds, Done: true })),
  );
  const size = rows.reduce((sum, row) => sum + row.Record.length, 0);
  const full = rows.length === MAX_ROWS || size > MAX_BYTES / 2;
  return full || (backlog && indexPending(db, false, beforeGrouping));
}

export async function countPending(db: Connection): Promise<number> {
  return db.number('SELECT count() FROM faultline_pending FINAL WHERE NOT Done');
}

/**
 * Drops the partitions that are all done and get no more rows. A TTL would not do: it can remove the row that marks
 * another as done before the two have been merged, and so queue it again, without end.
 */
export async function dropFinished(db: Connection): Promise<void> {
  const finished = await db.select<{ id: string }>(
    `SELECT _partition_id AS id FROM faultline_pending FINAL
    WHERE StoredAt < toDateTime(intDiv(toUInt32(now()) - 300, 600) * 600) GROUP BY id HAVING min(Done)`,
  );
  for (const { id } of finished)
    await db.command('ALTER TABLE faultline_pending DROP PARTITION ID {id:String}', { id });
}

/** One record at a time: the exporter's tables do not say which records were sent together. */
async function readingOf({ Signal, Record, seconds }: Pending, beforeGrouping: BeforeGrouping): Promise<Reading> {
  try {
    const batch = Signal === 'log' ? { logs: [logFrom(Record)], spans: [] } : { logs: [], spans: [spanFrom(Record)] };
    return { candidates: [...candidatesOf(await beforeGrouping(batch), seconds * 1000)], spans: batch.spans };
  } catch (failure) {
    // Left in the queue, it would hold up every other error for good.
    const where = `It stays in the Collector's table, where it arrived at ${new Date(seconds * 1000).toISOString()}`;
    console.error(
      `faultline: a ${Signal} could not be indexed (${(failure as Error).name}). ${where}. Please report this.`,
    );
    return { candidates: [], spans: [] };
  }
}
