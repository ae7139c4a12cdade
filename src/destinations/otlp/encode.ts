// OTLP's protobuf encoding of logs and spans. OpenTelemetry's own encoder walks each record twice and copies strings one
// character at a time, which took a third of the time of recording an error. A test holds this one to the same bytes.
// The field numbers are those of opentelemetry-proto.
import { isUint8Array } from 'node:util/types';
import type { SpanContext } from '@opentelemetry/api';
import { ProtobufWriter } from './protobuf-writer.ts';
import type { LogRecord, SpanRecord } from './records.ts';

type Signal = LogRecord | SpanRecord;
type Scope = LogRecord['instrumentationScope'] & { attributes?: object; droppedAttributesCount?: number };

const HAS_IS_REMOTE = 0x100;
const IS_REMOTE = 0x200;

/** A resource is the same in every request, so it is encoded once. */
const resources = new WeakMap<object, Uint8Array>();

export function encodeLogs(records: readonly LogRecord[]): Uint8Array {
  return encodeRequest(records, writeLogRecord);
}

export function encodeSpans(spans: readonly SpanRecord[]): Uint8Array {
  return encodeRequest(spans, writeSpan);
}

/** The requests of both signals group their records by resource and then by scope, under the same field numbers. */
function encodeRequest<T extends Signal>(records: readonly T[], write: (out: ProtobufWriter, record: T) => void) {
  const out = new ProtobufWriter();
  for (const [resource, ofResource] of groupBy(records, (record) => record.resource)) {
    const resourceStart = out.begin(1);
    out.bytes(1, encodedResource(resource.attributes));
    for (const [scope, ofScope] of groupBy(ofResource, (record) => record.instrumentationScope)) {
      const scopeStart = out.begin(2);
      writeScope(out, scope);
      for (const record of ofScope) {
        const start = out.begin(2);
        write(out, record);
        out.end(start);
      }
      if (scope.schemaUrl) out.string(3, scope.schemaUrl);
      out.end(scopeStart);
    }
    if (resource.schemaUrl) out.string(3, resource.schemaUrl);
    out.end(resourceStart);
  }
  return out.finish();
}

function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

function encodedResource(attributes: object): Uint8Array {
  const known = resources.get(attributes);
  if (known) return known;
  const out = new ProtobufWriter();
  writeAttributes(out, 1, attributes);
  out.integer(2, 0);
  const encoded = out.finish();
  resources.set(attributes, encoded);
  return encoded;
}

function writeScope(out: ProtobufWriter, scope: Scope): void {
  const start = out.begin(1);
  out.string(1, String(scope.name));
  if (scope.version) out.string(2, String(scope.version));
  writeAttributes(out, 3, scope.attributes);
  if (scope.droppedAttributesCount) out.integer(4, scope.droppedAttributesCount);
  out.end(start);
}

function writeLogRecord(out: ProtobufWriter, record: LogRecord): void {
  const { severityNumber, severityText, body, spanContext, eventName } = record;
  out.time(1, record.hrTime);
  if (severityNumber) out.integer(2, severityNumber);
  if (severityText) out.string(3, String(severityText));
  if (body !== undefined) writeValue(out, 5, body);
  writeAttributes(out, 6, record.attributes);
  out.integer(7, record.droppedAttributesCount);
  if (spanContext?.traceFlags) out.fixed32(8, spanContext.traceFlags);
  if (spanContext?.traceId) out.hex(9, spanContext.traceId);
  if (spanContext?.spanId) out.hex(10, spanContext.spanId);
  out.time(11, record.hrTimeObserved);
  if (eventName) out.string(12, String(eventName));
}

function writeSpan(out: ProtobufWriter, span: SpanRecord): void {
  const { parentSpanContext: parent, status } = span;
  const context = span.spanContext();
  writeIds(out, context);
  if (parent?.spanId) out.hex(4, parent.spanId);
  out.string(5, String(span.name));
  // The API counts kinds from "internal", and OTLP from "unspecified".
  if (span.kind != null) out.integer(6, span.kind + 1);
  out.time(7, span.startTime);
  out.time(8, span.endTime);
  writeAttributes(out, 9, span.attributes);
  out.integer(10, span.droppedAttributesCount);
  for (const event of span.events) {
    const start = out.begin(11);
    out.time(1, event.time);
    out.string(2, String(event.name));
    writeAttributes(out, 3, event.attributes);
    out.integer(4, event.droppedAttributesCount ?? 0);
    out.end(start);
  }
  out.integer(12, span.droppedEventsCount);
  for (const link of span.links) {
    const start = out.begin(13);
    writeIds(out, link.context);
    writeAttributes(out, 4, link.attributes);
    out.integer(5, link.droppedAttributesCount ?? 0);
    out.fixed32(6, flagsOf(link.context.traceFlags, link.context.isRemote));
    out.end(start);
  }
  out.integer(14, span.droppedLinksCount);
  const statusStart = out.begin(15);
  if (status.message) out.string(2, String(status.message));
  out.integer(3, status.code);
  out.end(statusStart);
  out.fixed32(16, flagsOf(context.traceFlags, parent?.isRemote));
}

/** The first three fields of a span and of a link. */
function writeIds(out: ProtobufWriter, { traceId, spanId, traceState }: SpanContext): void {
  out.hex(1, traceId);
  out.hex(2, spanId);
  const state = traceState?.serialize();
  if (state) out.string(3, state);
}

function flagsOf(traceFlags: number, isRemote: boolean | undefined): number {
  return (traceFlags & 0xff) | HAS_IS_REMOTE | (isRemote ? IS_REMOTE : 0);
}

function writeAttributes(out: ProtobufWriter, field: number, attributes: object = {}): void {
  for (const key of Object.keys(attributes)) {
    const start = out.begin(field);
    out.string(1, key);
    writeValue(out, 2, (attributes as Record<string, unknown>)[key]);
    out.end(start);
  }
}

/** Writes an `AnyValue`. It stays empty for a value that OTLP has no type for. */
function writeValue(out: ProtobufWriter, field: number, value: unknown): void {
  const start = out.begin(field);
  if (typeof value === 'string') out.string(1, value);
  else if (typeof value === 'boolean') out.integer(2, value ? 1 : 0);
  else if (typeof value === 'number') {
    if (Number.isInteger(value) && value >= -(2 ** 63) && value < 2 ** 63) out.integer(3, value);
    else out.double(4, value);
  } else if (isUint8Array(value)) out.bytes(7, value);
  else if (Array.isArray(value)) {
    const listStart = out.begin(5);
    for (const item of value) writeValue(out, 1, item);
    out.end(listStart);
  } else if (typeof value === 'object' && value !== null) {
    const mapStart = out.begin(6);
    writeAttributes(out, 1, value);
    out.end(mapStart);
  }
  out.end(start);
}
