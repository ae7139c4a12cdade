import type { EventPage, Occurrence, Trace, TraceLog, TraceSpan } from '../../model.ts';
import { summaryOf } from '../../occurrence/summary.ts';
import { MAX_TRACE_ITEMS } from '../../occurrence/trace.ts';
import { encodeCursor } from '../cursor.ts';
import type { PageRequest } from '../store.ts';
import type { Connection } from './connection.ts';
import type { Filter } from './filter.ts';
import { withEventId } from './lookup.ts';
import { matchingSamples } from './matches.ts';
import { sampleReader } from './samples.ts';
import { sql } from './sql.ts';

interface Place {
  readonly no: number;
  readonly time: number;
}

/** The row number breaks ties, because every index already ends in it. */
export function latestSamples(db: Connection, filter: Filter, { limit, after }: PageRequest): Place[] {
  const beyond = after ? sql`AND (time < ${after.value} OR no < ${Number(after.key) || 0})` : sql``;
  const until = after ? Math.min(after.value + 1, filter.until ?? Infinity) : filter.until;
  return db.all(sql`
    SELECT no, time ${matchingSamples({ ...filter, until }, 'byTime')} ${beyond}
    ORDER BY time DESC, no DESC LIMIT ${limit}`);
}

export function listEvents(db: Connection, filter: Filter, { limit, after }: PageRequest): EventPage {
  const places = latestSamples(db, filter, { limit: limit + 1, after });
  const sampleAt = sampleReader(db);
  const last = places.length > limit ? places[limit - 1] : undefined;
  return {
    events: places.slice(0, limit).map(({ no }) => summaryOf(sampleAt(no))),
    next: last && encodeCursor({ value: last.time, key: String(last.no) }),
  };
}

export function findEvent(db: Connection, eventId: string): Occurrence | undefined {
  const no = db.number(withEventId([{ value: eventId, prefix: false }]));
  return no ? sampleReader(db)(no) : undefined;
}

export function findTrace(db: Connection, traceId: string): Trace | undefined {
  const oldest = sql`trace_id = ${traceId} ORDER BY time, no LIMIT ${MAX_TRACE_ITEMS + 1}`;
  const items = (kind: string) =>
    db.all<{ json: string }>(sql`SELECT json FROM trace_items WHERE kind = ${kind} AND ${oldest}`);
  const spans = items('span');
  const logs = items('log');
  const events = db.all<Place>(sql`SELECT no FROM events INDEXED BY events_by_trace WHERE ${oldest}`);
  const longest = Math.max(spans.length, logs.length, events.length);
  if (longest === 0) return undefined;
  const sampleAt = sampleReader(db);
  return {
    traceId,
    spans: spans.slice(0, MAX_TRACE_ITEMS).map(({ json }): TraceSpan => JSON.parse(json)),
    logs: logs.slice(0, MAX_TRACE_ITEMS).map(({ json }): TraceLog => JSON.parse(json)),
    events: events.slice(0, MAX_TRACE_ITEMS).map(({ no }) => summaryOf(sampleAt(no))),
    truncated: longest > MAX_TRACE_ITEMS,
  };
}
