import type { EventPage, EventSummary, Occurrence } from '../../model.ts';
import type { Query } from '../../query/query.ts';
import { encodeCursor } from '../cursor.ts';
import type { PageRequest, Position } from '../store.ts';
import type { Connection } from './connection.ts';
import { filterOf, narrow, PLACE, placesOf } from './filter.ts';

export interface SummaryRow {
  readonly Summary: string;
  readonly Count: number;
}

const MINUTE = 60_000;
/** The table is sorted by group first, so the newest rows are looked for in ever longer spans of time. */
const LOOK_BACK_MS = [10 * MINUTE, 6 * 60 * MINUTE, Number.POSITIVE_INFINITY];

export async function listEvents(db: Connection, query: Query, { limit, after }: PageRequest): Promise<EventPage> {
  const rows = await newest<SummaryRow>(db, 'Summary, Count', query, limit + 1, after);
  const events = rows.slice(0, limit).map(summaryFrom);
  const last = rows.length > limit ? events.at(-1) : undefined;
  return { events, next: last && encodeCursor({ value: Date.parse(last.time), key: last.eventId }) };
}

export async function latestOccurrences(db: Connection, query: Query, limit: number): Promise<Occurrence[]> {
  const rows = await newest<SummaryRow & { Detail: string }>(db, 'Summary, Count, Detail', query, limit);
  return rows.map((row) => ({ ...summaryFrom(row), ...JSON.parse(row.Detail) }));
}

/** A report can give way to one from each of the two other sources in turn. */
export async function findEvent(db: Connection, eventId: string, hops = 2): Promise<Occurrence | undefined> {
  const [found] = await latestOccurrences(db, narrow({ terms: [] }, 'eventId', [eventId]), 1);
  if (found || hops === 0) return found;
  // A link to a report stays good after a richer one has taken its place.
  const [hidden] = await db.select<{ TwinOf: string }>(
    `SELECT TwinOf FROM faultline_events
    WHERE Twin AND TwinOf != {eventId:String} AND ${placesOf(['{eventId:String}'])} LIMIT 1`,
    { eventId },
  );
  return hidden && findEvent(db, hidden.TwinOf, hops - 1);
}

export function summaryFrom({ Summary, Count }: SummaryRow): EventSummary {
  return { ...JSON.parse(Summary), count: Count };
}

async function newest<Row>(db: Connection, columns: string, query: Query, limit: number, after?: Position) {
  const end = after?.value ?? query.until ?? Date.now();
  const isPinpoint = query.terms.some(
    (term) => !term.negated && term.kind === 'field' && (term.field === 'eventId' || term.field === 'traceId'),
  );
  let rows: Row[] = [];
  for (const span of isPinpoint ? LOOK_BACK_MS.slice(-1) : LOOK_BACK_MS) {
    const isWhole = end - span <= (query.since ?? 0);
    const { matching, parameters } = filterOf(isWhole ? query : { ...query, since: Math.floor(end - span) });
    const older = after
      ? 'AND Time <= {value:Float64} AND (Time < {value:Float64} OR toString(EventId) < {key:String})'
      : '';
    const order = 'ORDER BY Time DESC, EventId DESC';
    // The places are chosen first, so that the wide columns are read for one page only.
    rows = await db.select<Row>(
      `SELECT ${columns} FROM faultline_events FINAL
      WHERE NOT Twin AND ${PLACE} IN (SELECT Fingerprint, Time, EventId FROM ${matching} ${older} ${order} LIMIT {limit:UInt32})
      ${order}`,
      { ...parameters, ...after, limit },
    );
    if (isWhole || rows.length === limit) break;
  }
  return rows;
}
