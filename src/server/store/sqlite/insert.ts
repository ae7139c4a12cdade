import type { Connection } from './connection.ts';
import { CountUpdates } from './counts.ts';
import type { EventRow, Row } from './rows.ts';
import { listOf, sql } from './sql.ts';

interface Stored {
  readonly no: number;
  readonly eventId: string;
  readonly series: number;
  readonly time: number;
  readonly count: number;
  readonly mergePriority: number;
}

type Found = Record<'same' | 'partner', number | null>;

const NOT_FOUND: Found = { same: null, partner: null };

/** The bits of `events.sources`, and for each the values that lack it. */
const SOURCES = {
  faultline: { bit: 1, lacking: [2, 4, 6] },
  log: { bit: 2, lacking: [1, 4, 5] },
  span: { bit: 4, lacking: [1, 2, 3] },
} as const;

/** Stores rows and updates the counts. Call it inside a transaction. */
export function insertRows(db: Connection, rows: readonly Row[], now: number): void {
  const counts = new CountUpdates(db);
  const familiar = familiarKeys(db, rows);
  const find = db.prepare(`
    SELECT
      coalesce((SELECT no FROM events WHERE event_id = ?1), (SELECT event FROM aliases WHERE event_id = ?1)) AS same,
      (SELECT no FROM events WHERE trace_id = ?2 AND pair_key = ?3 AND sources IN (?4, ?5, ?6)) AS partner`);
  const insertEvent = db.prepare('INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)');
  const insertBody = db.prepare('INSERT INTO bodies VALUES (last_insert_rowid(), ?)');
  const insertItem = db.prepare('INSERT OR IGNORE INTO trace_items VALUES (NULL, ?, ?, ?, ?, ?, ?)');

  for (const row of rows) {
    if (row.kind !== 'event') {
      insertItem.run([row.traceId, row.kind, row.key, row.time, now, row.json]);
      continue;
    }
    const { eventId, time, count, mergePriority, traceId, pairKey } = row;
    const { bit, lacking } = SOURCES[row.source];
    const mayBeKnown = familiar.has(eventId) || (pairKey !== null && familiar.has(pairKey));
    familiar.add(eventId);
    if (pairKey) familiar.add(pairKey);
    const found = mayBeKnown ? (find.get([eventId, traceId, pairKey, ...lacking]) as Found) : NOT_FOUND;
    const known = found.same ?? found.partner;
    if (known === null) {
      const series = counts.series(row.labels);
      insertEvent.run([
        eventId,
        series,
        time,
        now,
        count,
        mergePriority,
        bit,
        traceId,
        pairKey,
        row.attributes,
        row.text,
      ]);
      insertBody.run([row.json]);
      counts.add(series, time, count, row.title);
      continue;
    }
    const stored = db.get(sql`
      SELECT no, event_id AS eventId, series, time, count, richness AS mergePriority FROM events WHERE no = ${known}`) as Stored;
    if (found.same === null) pair(db, stored, row);
    enrich(db, counts, stored, row);
  }
  counts.commit();
}

/** Which of the rows' event ids and pair keys are stored. One query, because each call into libsql is dear. */
function familiarKeys(db: Connection, rows: readonly Row[]): Set<string> {
  const events = rows.filter((row) => row.kind === 'event');
  const ids = listOf(events.map(({ eventId }) => eventId));
  const pairs = JSON.stringify(
    Object.fromEntries(events.flatMap((row) => (row.pairKey ? [[row.pairKey, row.traceId]] : []))),
  );
  const { keys } = db.get(sql`
    SELECT json_group_array(key) AS keys FROM (
      SELECT value AS key FROM ${ids}
      WHERE EXISTS (SELECT 1 FROM events WHERE event_id = value)
        OR EXISTS (SELECT 1 FROM aliases WHERE event_id = value)
      UNION ALL SELECT key FROM json_each(${pairs})
      WHERE EXISTS (SELECT 1 FROM events WHERE trace_id = value AND pair_key = key))`) as { keys: string };
  return new Set(JSON.parse(keys));
}

/** Both ids go on finding the occurrence. It is shown under the one that the SDK gave to the app, if there is one. */
function pair(db: Connection, stored: Stored, row: EventRow): void {
  const [eventId, alias] = row.source === 'faultline' ? [row.eventId, stored.eventId] : [stored.eventId, row.eventId];
  db.run(
    sql`UPDATE events SET event_id = ${eventId}, sources = sources | ${SOURCES[row.source].bit} WHERE no = ${stored.no}`,
  );
  db.run(sql`INSERT INTO aliases VALUES (${alias}, ${stored.no})`);
}

function enrich(db: Connection, counts: CountUpdates, stored: Stored, row: EventRow): void {
  const { no } = stored;
  const count = Math.max(stored.count, row.count);
  if (row.mergePriority > stored.mergePriority) {
    const series = counts.series(row.labels);
    db.run(sql`
      UPDATE events SET
        series = ${series}, time = ${row.time}, count = ${count}, richness = ${row.mergePriority},
        trace_id = ifnull(${row.traceId}, trace_id), pair_key = ifnull(${row.pairKey}, pair_key),
        attributes = ${row.attributes}, text = ${row.text}
      WHERE no = ${no}`);
    db.run(sql`UPDATE bodies SET json = ${row.json} WHERE no = ${no}`);
    counts.remove(stored.series, stored.time, stored.count);
    counts.add(series, row.time, count, row.title);
  } else if (count > stored.count) {
    db.run(sql`UPDATE events SET count = ${count} WHERE no = ${no}`);
    counts.remove(stored.series, stored.time, stored.count);
    counts.add(stored.series, stored.time, count, row.title);
  }
}
