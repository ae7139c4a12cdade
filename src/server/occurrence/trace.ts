import { shorten } from '../../wire/title.ts';
import type { TraceLog, TraceSpan } from '../model.ts';
import type { LogRecord, SpanRecord } from '../otlp/records.ts';
import { boundAttributes } from './bounds.ts';
import { originOf } from './origin.ts';
import { severityOf } from './severity.ts';
import { inNanoseconds, instantOf } from './time.ts';

const KINDS = ['unspecified', 'internal', 'server', 'client', 'producer', 'consumer'] as const;
const STATUS_ERROR = 2;
const ATTRIBUTE_BUDGET = 8192;
const MAX_TEXT_LENGTH = 4096;

/** How many spans, logs and occurrences of one trace are given, of each. */
export const MAX_TRACE_ITEMS = 2000;

export function traceSpanOf(span: SpanRecord): TraceSpan {
  const start = BigInt(inNanoseconds(span.startNanos));
  return {
    spanId: span.spanId,
    parentSpanId: span.parentSpanId || undefined,
    name: shorten(span.name, MAX_TEXT_LENGTH),
    service: originOf(span.resource).service,
    kind: KINDS[span.kind] ?? 'unspecified',
    startMs: Number(start / 1000n) / 1000,
    durationMs: Math.max(0, Number(BigInt(inNanoseconds(span.endNanos)) - start) / 1e6),
    failed: span.statusCode === STATUS_ERROR,
    statusMessage: shorten(span.statusMessage, MAX_TEXT_LENGTH) || undefined,
    attributes: boundAttributes(Object.entries(span.attributes), ATTRIBUTE_BUDGET),
  };
}

export function traceLogOf(log: LogRecord, now: number): TraceLog {
  return {
    time: instantOf(log.timeNanos, now),
    spanId: log.spanId || undefined,
    service: originOf(log.resource).service,
    severity: severityOf(log) ?? 'info',
    body: shorten(log.body || log.eventName, MAX_TEXT_LENGTH),
    attributes: boundAttributes(Object.entries(log.attributes), ATTRIBUTE_BUDGET),
  };
}
