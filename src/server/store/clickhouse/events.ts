import type { EventPage, EventSummary, Occurrence } from '../../model.ts';
import { EVERYTHING, narrow, type Query } from '../../query/query.ts';
import { encodeCursor } from '../cursor.ts';
import type { PageRequest, Position } from '../store.ts';
import type { Connection } from './connection.ts';
import { filterOf, PLACE, placesOf } from './filter.ts';

export interface SummaryRow {
  readonly Summary: string;
  readonly Count: number;
}

type WholeRow = SummaryRow & { readonly Detail: string };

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
  const rows = await newest<WholeRow>(db, 'Summary, Count, Detail', query, limit);
  return rows.map(occurrenceFrom);
}

export async function findEvent(db: Connection, eventId: string): Promise<Occurrence | undefined> {
  return (await findEvents(db, [eventId], EVERYTHING)).get(eventId);
}

/** Those of the occurrences with some event ids that match a query, by the ids that were asked for. */
export async function findEvents(
  db: Connection,
  eventIds: readonly string[],
  query: Query,
): Promise<Map<string, Occurrence>> {
  const found = new Map<string, Occurrence>();
  // A link to a report stays good after a richer one has taken its place. That can happen once for each source.
  let links = eventIds.map((asked) => ({ asked, current: asked }));
  for (let hop = 0; hop < 3 && links.length > 0; hop++) {
    const ids = links.map(({ current }) => current);
    const { matching, parameters } = filterOf(narrow(query, 'eventId', ids));
    // Long after the first record, another sender may have stored one with the same id.
    const rows = await db.select<WholeRow>(
      `SELECT Summary, Count, Detail FROM ${matching} ORDER BY Untrusted, Batch LIMIT 1 BY EventId`,
      parameters,
    );
    const occurrences = new Map(rows.map(occurrenceFrom).map((occurrence) => [occurrence.eventId, occurrence]));
    for (const { asked, current } of links) {
      const occurrence = occurrences.get(current);
      if (occurrence) found.set(asked, occurrence);
    }
    links = links.filter(({ asked }) => !found.has(asked));
    const successors = await successorsOf(
      db,
      links.map(({ current }) => current),
    );
    links = links.flatMap(({ asked, current }) => {
      const next = successors.get(current);
      return next ? { asked, current: next } : [];
    });
  }
  return found;
}

async function successorsOf(db: Connection, eventIds: readonly string[]): Promise<Map<string, string>> {
  if (eventIds.length === 0) return new Map();
  const rows = await db.select<{ EventId: string; TwinOf: string }>(
    `SELECT EventId, TwinOf FROM faultline_events WHERE Twin AND TwinOf != toString(EventId) AND ${placesOf('{eventIds:Array(String)}', ['event'])}`,
    { eventIds },
  );
  return new Map(rows.map(({ EventId, TwinOf }) => [EventId, TwinOf]));
}

function occurrenceFrom(row: WholeRow): Occurrence {
  return { ...summaryFrom(row), ...JSON.parse(row.Detail) };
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
