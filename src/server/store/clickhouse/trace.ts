import type { Trace } from '../../model.ts';
import { isOccurrence } from '../../occurrence/candidate.ts';
import { MAX_TRACE_ITEMS, traceLogOf, traceSpanOf } from '../../occurrence/trace.ts';
import { EVERYTHING, narrow } from '../../query/query.ts';
import type { Connection } from './connection.ts';
import { type SummaryRow, summaryFrom } from './events.ts';
import { LOG_JSON, logFrom, SPAN_JSON, spanFrom } from './exporter.ts';
import { filterOf } from './filter.ts';

const LIMIT = `LIMIT ${MAX_TRACE_ITEMS + 1}`;
const EXTENT = 'FROM otel_traces_trace_id_ts WHERE TraceId = {traceId:String}';

// The exporter's tables keep a row for each delivery.
const SPANS = `
  SELECT ${SPAN_JSON} AS json FROM otel_traces
  WHERE TraceId = {traceId:String} AND Timestamp >= (SELECT toDateTime64(min(Start), 9) ${EXTENT})
    AND Timestamp < (SELECT toDateTime64(max(End) + 1, 9) ${EXTENT})
  ORDER BY Timestamp, SpanId LIMIT 1 BY SpanId ${LIMIT}`;
const LOGS = `
  SELECT ${LOG_JSON} AS json FROM otel_logs
  WHERE TraceId = {traceId:String} AND SeverityNumber < 17 AND EventName != 'exception'
  ORDER BY Timestamp LIMIT 1 BY json ${LIMIT}`;

export async function findTrace(db: Connection, traceId: string): Promise<Trace | undefined> {
  const { matching, parameters } = filterOf(narrow(EVERYTHING, 'traceId', [traceId]));
  const [spanRows, logRows, eventRows] = await Promise.all([
    db.select<{ json: string }>(SPANS, { traceId }),
    db.select<{ json: string }>(LOGS, { traceId }),
    db.select<SummaryRow>(`SELECT Summary, Count FROM ${matching} ORDER BY Time, EventId ${LIMIT}`, parameters),
  ]);
  const logs = logRows.map(({ json }) => logFrom(json)).filter((log) => !isOccurrence(log));
  if (spanRows.length + logs.length + eventRows.length === 0) return undefined;
  return {
    traceId,
    spans: spanRows.slice(0, MAX_TRACE_ITEMS).map(({ json }) => traceSpanOf(spanFrom(json))),
    logs: logs.slice(0, MAX_TRACE_ITEMS).map((log) => traceLogOf(log, Date.now())),
    events: eventRows.slice(0, MAX_TRACE_ITEMS).map(summaryFrom),
    truncated: [spanRows, logRows, eventRows].some((rows) => rows.length > MAX_TRACE_ITEMS),
  };
}
