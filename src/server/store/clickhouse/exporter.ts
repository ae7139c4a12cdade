/** The rows of the Collector exporter's tables, otel_logs and otel_traces, to and from decoded OTLP. */

import { originOf } from '../../occurrence/origin.ts';
import { inNanoseconds } from '../../occurrence/time.ts';
import type { LogRecord, SpanRecord } from '../../otlp/records.ts';
import { type TextMap, textMapOf, typedAttributes } from './attributes.ts';

/** The scope name of rows that came to this server directly. They are indexed on the spot, so the views skip them. */
export const WRITTEN_BY_US = 'faultline.serve';

const KINDS = ['Unspecified', 'Internal', 'Server', 'Client', 'Producer', 'Consumer'];
const STATUSES = ['Unset', 'Ok', 'Error'];
const MAX_NANOS = 2n ** 63n - 1n;

// A time past the year 2262 wraps round to a negative one, and counts as absent.
const nanos = (column: string) => `toString(greatest(0, toUnixTimestamp64Nano(${column})))`;

// Stored views and queued rows hold these two layouts: changing one needs a new schema version. A log record
// that version 1 has queued lacks the scope's name.
export const LOG_JSON: string = `toJSONString((${nanos('Timestamp')}, TraceId, SpanId, SeverityNumber, SeverityText,
  EventName, Body, LogAttributes, ResourceAttributes, ScopeName))`;
export const SPAN_JSON: string = `toJSONString((${nanos('Timestamp')}, toString(Duration), TraceId, SpanId, ParentSpanId,
  SpanName, SpanKind, StatusCode, StatusMessage, SpanAttributes, ResourceAttributes,
  arrayMap((at, name, attributes) -> (${nanos('at')}, name, attributes), Events.Timestamp, Events.Name, Events.Attributes)))`;

export function logFrom(json: string): LogRecord {
  const [timeNanos, traceId, spanId, severityNumber, severityText, eventName, body, map, resource, scope] =
    JSON.parse(json);
  const attributes = typedAttributes(map);
  const scopeName = scope || undefined;
  return { resource, scopeName, timeNanos, traceId, spanId, severityNumber, severityText, eventName, body, attributes };
}

export function spanFrom(json: string): SpanRecord {
  const [
    startNanos,
    duration,
    traceId,
    spanId,
    parentSpanId,
    name,
    kind,
    status,
    statusMessage,
    map,
    resource,
    events,
  ] = JSON.parse(json);
  return {
    resource,
    traceId,
    spanId,
    parentSpanId,
    name,
    kind: Math.max(0, KINDS.indexOf(kind)),
    startNanos,
    // The exporter's subtraction wraps round for a span that ends before it starts.
    endNanos: String(BigInt(startNanos) + BigInt.asIntN(64, BigInt(duration))),
    statusCode: Math.max(0, STATUSES.indexOf(status)),
    statusMessage,
    attributes: typedAttributes(map),
    events: events.map(([timeNanos, name, attributes]: [string, string, TextMap]) => ({
      name,
      timeNanos,
      attributes: typedAttributes(attributes),
    })),
  };
}

export function logRowOf(log: LogRecord): object {
  return {
    ...commonColumns(log, log.timeNanos),
    SeverityText: log.severityText,
    SeverityNumber: Math.min(Math.max(log.severityNumber, 0), 255),
    EventName: log.eventName,
    Body: log.body,
    LogAttributes: textMapOf(log.attributes),
  };
}

export function spanRowOf(span: SpanRecord): object {
  return {
    ...commonColumns(span, span.startNanos),
    ParentSpanId: span.parentSpanId,
    SpanName: span.name,
    SpanKind: KINDS[span.kind] ?? KINDS[0],
    SpanAttributes: textMapOf(span.attributes),
    Duration: String(BigInt.asUintN(64, BigInt(inNanoseconds(span.endNanos)) - BigInt(inNanoseconds(span.startNanos)))),
    StatusCode: STATUSES[span.statusCode] ?? STATUSES[0],
    StatusMessage: span.statusMessage,
    'Events.Timestamp': span.events.map((event) => timestampOf(event.timeNanos)),
    'Events.Name': span.events.map((event) => event.name),
    'Events.Attributes': span.events.map((event) => textMapOf(event.attributes)),
  };
}

function commonColumns({ traceId, spanId, resource }: LogRecord | SpanRecord, timeNanos: string): object {
  return {
    Timestamp: timestampOf(timeNanos),
    TraceId: traceId,
    SpanId: spanId,
    ServiceName: originOf(resource).service,
    ResourceAttributes: textMapOf(resource),
    ScopeName: WRITTEN_BY_US,
  };
}

/** Seconds with nine decimals, which no time zone can shift. */
function timestampOf(timeNanos: string): string {
  const digits = (BigInt(timeNanos) > MAX_NANOS ? '0' : inNanoseconds(timeNanos)).padStart(19, '0');
  return `${digits.slice(0, -9)}.${digits.slice(-9)}`;
}
