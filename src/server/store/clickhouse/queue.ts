import { randomBytes } from 'node:crypto';
import { type Sighting, sightingsOf } from '../../occurrence/sighting.ts';
import type { Connection } from './connection.ts';
import { logFrom, spanFrom } from './exporter.ts';
import { indexSightings } from './indexing.ts';

interface Pending {
  readonly Key: string;
  readonly Signal: 'log' | 'span';
  readonly Record: string;
  readonly storedMs: number;
}

const MAX_ROWS = 5000;
const MAX_BYTES = 32 * 1024 * 1024;

// The keys are chosen first, so that the records of rows that are done are not read.
const TAKE = `
  SELECT Key, Signal, Record, toUnixTimestamp(StoredAt) * 1000 AS storedMs FROM faultline_pending
  WHERE NOT Done AND Key IN (
    SELECT Key FROM faultline_pending FINAL WHERE Key >= {start:String} AND NOT Done ORDER BY Key LIMIT ${MAX_ROWS})
  LIMIT 1 BY Key
  SETTINGS max_block_size = 256, max_result_bytes = ${MAX_BYTES}, result_overflow_mode = 'break'`;

/**
 * Indexes some of what the views have queued, and says whether more is likely to be waiting. Rows are struck off last,
 * so a crash only repeats work. Under a backlog each copy starts at a random key, which shares the work without locks.
 */
export async function indexPending(db: Connection, backlog: boolean): Promise<boolean> {
  const start = backlog ? randomBytes(16).toString('hex').toUpperCase() : '';
  const rows = await db.select<Pending>(TAKE, { start });
  await indexSightings(db, sightingsIn(rows));
  await db.insert(
    'faultline_pending',
    rows.map(({ Key }) => ({ Key, Done: true })),
  );
  const size = rows.reduce((sum, row) => sum + row.Record.length, 0);
  const full = rows.length === MAX_ROWS || size > MAX_BYTES / 2;
  return full || (backlog && indexPending(db, false));
}

/** One at a time: the exporter's tables do not say which records were sent together. */
function* sightingsIn(rows: readonly Pending[]): Generator<Sighting> {
  for (const { Signal, Record, storedMs } of rows) {
    const batch = Signal === 'log' ? { logs: [logFrom(Record)], spans: [] } : { logs: [], spans: [spanFrom(Record)] };
    yield* sightingsOf(batch, storedMs);
  }
}
