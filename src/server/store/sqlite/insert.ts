import { ownFailureKeys } from '../../grouping/failure-keys.ts';
import { rightsOver, separateEventId } from '../../occurrence/ownership.ts';
import type { Connection } from './connection.ts';
import { CountUpdates } from './counts.ts';
import { addLaterContext } from './later.ts';
import { PartUpdates } from './parts.ts';
import type { EventRow, Row, TraceRow } from './rows.ts';
import { deleteSampleRows, sampleReader } from './samples.ts';
import { listOf, type Sql, sql } from './sql.ts';
import { noticeArrivals } from './statuses.ts';
import { noteText } from './text-index.ts';

interface Stored {
  readonly no: number;
  readonly eventId: string;
  readonly series: number;
  readonly service: string;
  readonly time: number;
  readonly count: number;
  readonly mergePriority: number;
  readonly sources: number;
}

/** The bits of `events.sources`, and for each the values that lack it. */
const SOURCES = {
  faultline: { bit: 1, lacking: sql`(2, 4, 6)` },
  log: { bit: 2, lacking: sql`(1, 4, 5)` },
  span: { bit: 4, lacking: sql`(1, 2, 3)` },
} as const;
const FROM_SDK = sql`(1, 3, 5, 7)`;
export const UNTRUSTED = 8;

/** How many of a trace's samples are compared by their failure keys. */
const MAX_COMPARED = 200;

const STORED = sql`
  SELECT events.no, event_id AS eventId, series, service, time, events.count, richness AS mergePriority, sources
  FROM events CROSS JOIN series ON series.no = events.series`;

/** Stores rows and updates the counts, the statuses and the indexes. Call it inside a transaction. */
export function insertRows(db: Connection, rows: readonly Row[], now: number): void {
  const events = rows.filter((row) => row.kind === 'event');
  const insertion = new Insertion(db, events, now);
  const traceIds = new Set<string>();
  for (const row of rows) {
    if (row.kind === 'event') insertion.add(row);
    else insertTraceItem(db, row, now);
    if (row.traceId && (row.kind === 'later' || row.kind === 'event')) traceIds.add(row.traceId);
  }
  const written = insertion.commit();
  const enriched = addLaterContext(db, traceIds);
  if (enriched.length > 0) db.run(sql`UPDATE revision SET no = no + 1`);
  noteText(db, [...written, ...enriched]);
}

export function insertTraceItem(db: Connection, { traceId, kind, key, time, json }: TraceRow, now: number): void {
  db.prepare('INSERT OR IGNORE INTO trace_items VALUES (NULL, ?, ?, ?, ?, ?, ?)').run([
    traceId,
    kind,
    key,
    time,
    now,
    json,
  ]);
}

/** Turns the candidates of one transaction into samples. Those that tell of one occurrence become one sample. */
class Insertion {
  readonly #db: Connection;
  readonly #now: number;
  readonly #counts: CountUpdates;
  readonly #parts: PartUpdates;
  /** The event ids and trace ids that have samples. A row with neither needs no look-up. */
  readonly #familiar: Set<string>;
  readonly #written: number[] = [];
  #lastNo: number;

  constructor(db: Connection, rows: readonly EventRow[], now: number) {
    this.#db = db;
    this.#now = now;
    this.#counts = new CountUpdates(db);
    this.#parts = new PartUpdates(db);
    this.#familiar = familiarIds(db, rows);
    this.#lastNo = db.number(sql`SELECT max(no) FROM events`);
  }

  add(row: EventRow): void {
    const { eventId, traceId } = row;
    const same = this.#familiar.has(eventId) ? this.#withEventId(eventId) : undefined;
    const hasNeighbours = traceId !== null && this.#familiar.has(traceId);
    this.#familiar.add(eventId);
    if (traceId) this.#familiar.add(traceId);

    const no = same ? this.#addAgain(same, row) : (hasNeighbours && this.#join(row)) || this.#insert(row);
    if (no && hasNeighbours && row.source === 'faultline') this.#absorb(no, row);
  }

  /** Returns the numbers of the samples whose text is new. */
  commit(): number[] {
    this.#parts.commit();
    noticeArrivals(this.#db, this.#counts.commit(), this.#now);
    return this.#written;
  }

  #withEventId(id: string): Stored | undefined {
    return this.#stored(sql`
      events.no = ifnull((SELECT no FROM events WHERE event_id = ${id}), (SELECT event FROM aliases WHERE event_id = ${id}))`);
  }

  #stored(condition: Sql): Stored | undefined {
    return this.#db.get(sql`${STORED} WHERE ${condition} LIMIT 1`);
  }

  #insert(row: EventRow): number {
    const no = ++this.#lastNo;
    const { eventId, time, count, mergePriority, traceId, pairKey, attributes, text, failureKey } = row;
    const series = this.#counts.add(row, no, count);
    const values = [no, eventId, series, time, this.#now, count, mergePriority, sourcesOf(row), traceId, pairKey];
    this.#db
      .prepare('INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)')
      .run([...values, attributes, text, failureKey]);
    this.#db.prepare('INSERT INTO bodies VALUES (?, ?)').run([no, row.json]);
    this.#parts.add(row.parts);
    this.#written.push(no);
    return no;
  }

  /** Handles a row whose event id is taken. Returns the sample's number if the row has become part of it. */
  #addAgain(stored: Stored, row: EventRow): number | undefined {
    const rights = rightsOver({ ...stored, untrusted: stored.sources & UNTRUSTED ? true : undefined }, row);
    if (rights === 'merge') this.#merge(stored, row);
    else if (rights === 'replace') {
      this.#replace(stored, row, row.count);
      this.#db.run(sql`
        UPDATE events SET sources = ${sourcesOf(row)}, trace_id = ${row.traceId}, pair_key = ${row.pairKey}
        WHERE no = ${stored.no}`);
    } else {
      if (rights === 'drop') return undefined;
      const eventId = separateEventId(row.eventId, row.service);
      this.#familiar.add(eventId);
      this.add({ ...row, eventId });
      return undefined;
    }
    return stored.no;
  }

  /** Makes a row part of the sample that another source has reported, if there is one, and returns its number. */
  #join(row: EventRow): number | undefined {
    const { bit, lacking } = SOURCES[row.source];
    const partner = this.#stored(sql`
      trace_id = ${row.traceId} AND pair_key = ${row.pairKey} AND sources IN ${lacking} AND service = ${row.service}`);
    if (partner) {
      // Both ids go on finding the occurrence. It is shown under the one that the SDK gave to the app, if there is one.
      const [eventId, alias] =
        row.source === 'faultline' ? [row.eventId, partner.eventId] : [partner.eventId, row.eventId];
      this.#db.run(sql`UPDATE events SET event_id = ${eventId}, sources = sources | ${bit},
          failure_keys = iif((sources | ${bit}) & 1, NULL, failure_keys) WHERE no = ${partner.no}`);
      this.#db.run(sql`INSERT INTO aliases VALUES (${alias}, ${partner.no})`);
      this.#merge(partner, row);
      return partner.no;
    }
    if (!row.failureKey) return undefined;
    const ownSamples = inTrace(row, sql`sources IN ${FROM_SDK}`);
    for (const no of this.#db.numbers(sql`${ownSamples} WHERE failure_keys IS NULL`)) this.#makeFailureKeys(no);
    const [ours] = this.#db.numbers(sql`${ownSamples} WHERE instr(failure_keys, ${row.failureKey})`);
    if (ours) this.#db.run(sql`INSERT INTO aliases VALUES (${row.eventId}, ${ours})`);
    return ours;
  }

  /** Works out and stores the keys of a sample from the SDK, joined by spaces. */
  #makeFailureKeys(no: number): string {
    this.#parts.commit();
    const keys = ownFailureKeys(sampleReader(this.#db)(no)).join(' ');
    this.#db.run(sql`UPDATE events SET failure_keys = ${keys} WHERE no = ${no}`);
    return keys;
  }

  /** Takes back the samples that other instrumentations had made of the failure which the SDK now reports. */
  #absorb(into: number, row: EventRow): void {
    const db = this.#db;
    const foreign = inTrace(row, sql`sources IN ${SOURCES.faultline.lacking}`);
    if (row.untrusted || !db.number(foreign)) return;
    const numbers = db.numbers(
      sql`${foreign} WHERE instr(${this.#makeFailureKeys(into)}, failure_keys) AND no <> ${into}`,
    );
    for (const no of numbers) {
      const stored = this.#stored(sql`events.no = ${no}`) as Stored;
      this.#counts.remove(stored);
      db.run(sql`UPDATE aliases SET event = ${into} WHERE event = ${no}`);
      db.run(sql`INSERT INTO aliases VALUES (${stored.eventId}, ${into})`);
    }
    if (numbers.length > 0) deleteSampleRows(db, numbers, this.#parts);
  }

  #merge(stored: Stored, row: EventRow): void {
    const count = Math.max(stored.count, row.count);
    if (row.mergePriority > stored.mergePriority) this.#replace(stored, row, count);
    else if (count > stored.count) {
      this.#db.run(sql`UPDATE events SET count = ${count} WHERE no = ${stored.no}`);
      this.#counts.raise(stored, count);
    }
  }

  #replace(stored: Stored, row: EventRow, count: number): void {
    const { no } = stored;
    this.#counts.remove(stored);
    const series = this.#counts.add(row, no, count);
    this.#db.run(sql`
      UPDATE events SET
        series = ${series}, time = ${row.time}, count = ${count}, richness = ${row.mergePriority},
        trace_id = ifnull(${row.traceId}, trace_id), pair_key = ifnull(${row.pairKey}, pair_key),
        failure_keys = iif(sources & 1, NULL, ${row.failureKey}), attributes = ${row.attributes}, text = ${row.text}
      WHERE no = ${no}`);
    this.#parts.release([no]);
    this.#parts.add(row.parts);
    this.#db.run(sql`UPDATE bodies SET json = ${row.json} WHERE no = ${no}`);
    this.#written.push(no);
  }
}

function sourcesOf({ source, untrusted }: EventRow): number {
  return SOURCES[source].bit | (untrusted ? UNTRUSTED : 0);
}

/** Selects some samples of a row's trace. A WHERE clause can follow. */
function inTrace({ traceId }: EventRow, condition: Sql): Sql {
  return sql`SELECT no FROM (
    SELECT no, failure_keys FROM events WHERE trace_id = ${traceId} AND ${condition} LIMIT ${MAX_COMPARED})`;
}

/** Which of the rows' event ids and trace ids are stored. One query, because each call into libsql is expensive. */
function familiarIds(db: Connection, rows: readonly EventRow[]): Set<string> {
  const { ids } = db.get(sql`
    SELECT json_group_array(value) AS ids FROM (
      SELECT value FROM ${listOf(rows.map(({ eventId }) => eventId))}
      WHERE EXISTS (SELECT 1 FROM events WHERE event_id = value) OR EXISTS (SELECT 1 FROM aliases WHERE event_id = value)
      UNION ALL SELECT value FROM ${listOf(rows.flatMap(({ traceId }) => traceId ?? []))}
      WHERE EXISTS (SELECT 1 FROM events WHERE trace_id = value))`) as { ids: string };
  return new Set(JSON.parse(ids));
}
