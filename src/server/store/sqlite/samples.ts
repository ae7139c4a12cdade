import type { Severity } from '../../../wire/attributes.ts';
import type { Occurrence } from '../../model.ts';
import { unpack } from './body.ts';
import type { Connection } from './connection.ts';
import { PartUpdates } from './parts.ts';
import { listOf, sql } from './sql.ts';
import { dropSparseSegments } from './text-index.ts';

type Text = 'json' | 'eventId' | 'fingerprint' | 'id' | 'type' | 'service' | 'environment' | 'release';
type SampleRow = Record<Text, string> & { severity: Severity; time: number; count: number; traceId: string | null };

/** Returns a function that reads samples by their numbers. It parses each shared part once. */
export function sampleReader(db: Connection): (no: number) => Occurrence {
  const parts = new Map<string, unknown>();
  const partAt = (key: string) => {
    if (!parts.has(key)) parts.set(key, readPart(db, key));
    return parts.get(key);
  };
  return (no) => {
    const row = db.get(sql`
      SELECT json, event_id AS eventId, time, events.count, trace_id AS traceId,
        fingerprint, id, type, service, environment, release, severity
      FROM events JOIN bodies USING (no) JOIN series ON series.no = events.series WHERE events.no = ${no}`) as SampleRow;
    const { eventId, fingerprint, id, type, service, severity, count } = row;
    const optional = {
      environment: row.environment || undefined,
      release: row.release || undefined,
      traceId: row.traceId ?? undefined,
    };
    const time = new Date(row.time).toISOString();
    return unpack(row.json, { eventId, fingerprint, id, type, service, severity, time, count, ...optional }, partAt);
  };
}

export function readPart(db: Connection, key: string): unknown {
  return JSON.parse((db.get(sql`SELECT json FROM parts WHERE key = ${key}`) as { json: string }).json);
}

/** Deletes samples and all that refers to them. The counts, and each series' number of samples, are the caller's. */
export function deleteSampleRows(
  db: Connection,
  numbers: readonly number[],
  parts: PartUpdates = new PartUpdates(db),
): void {
  const list = listOf(numbers);
  parts.release(numbers);
  parts.commit();
  db.run(sql`DELETE FROM pending_alerts WHERE event IN ${list}`);
  db.run(sql`DELETE FROM aliases WHERE event IN ${list}`);
  db.run(sql`DELETE FROM bodies WHERE no IN ${list}`);
  db.run(sql`DELETE FROM events WHERE no IN ${list}`);
  dropSparseSegments(db, numbers);
}

/** Deletes a series with its counts, and its group if that was the last series. Its samples must be gone. */
export function deleteSeries(db: Connection, no: number): { wasLast: boolean } {
  const { fingerprint = '' } =
    db.get<{ fingerprint: string }>(sql`DELETE FROM series WHERE no = ${no} RETURNING fingerprint`) ?? {};
  db.run(sql`DELETE FROM tallies WHERE series = ${no}`);
  const wasLast = !db.number(sql`SELECT 1 FROM series WHERE fingerprint = ${fingerprint} LIMIT 1`);
  for (const table of wasLast ? [sql`groups`, sql`group_users`, sql`rises`, sql`held_alerts`] : []) {
    db.run(sql`DELETE FROM ${table} WHERE fingerprint = ${fingerprint}`);
  }
  return { wasLast };
}
