import type { Attributes, HrTime } from '@opentelemetry/api';
import { SCOPE } from '../../internals/otel/providers.ts';
import { logFieldsOf } from '../../record/otel/log-record.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { WIRE } from '../../wire/attributes.ts';
import type { LogRecord } from './records.ts';
import type { AttributeLimits } from './settings.ts';

const INSTRUMENTATION_SCOPE = { name: SCOPE };
/** A part of one of these is of no use, so it is sent whole or not at all. */
const JSON_ATTRIBUTES = new Set<string>([WIRE.chain, WIRE.breadcrumbs]);
/** Without these, an occurrence cannot be found or counted. */
const IDENTIFIERS = new Set<string>([WIRE.eventId, WIRE.fingerprint, WIRE.previousFingerprint, WIRE.count]);

/** An occurrence as a whole log record: its fields, and what the SDK's logger would add to them. */
export function logRecordOf(snapshot: Snapshot, resource: { readonly attributes: Attributes }): LogRecord {
  const { time, traceId, spanId, traceFlags = 0 } = snapshot;
  const hrTime: HrTime = [Math.floor(time / 1000), Math.floor((time % 1000) * 1e6)];
  return Object.assign(logFieldsOf(snapshot) as Omit<LogRecord, 'resource'>, {
    hrTime,
    hrTimeObserved: hrTime,
    spanContext: traceId && spanId ? { traceId, spanId, traceFlags } : undefined,
    droppedAttributesCount: 0,
    instrumentationScope: INSTRUMENTATION_SCOPE,
    resource: resource as LogRecord['resource'],
  });
}

/** Applies the operator's limits on attributes, which a backend may need. */
export function withinLimits(record: LogRecord, limits: AttributeLimits): LogRecord {
  if (limits.count === undefined && limits.length === undefined) return record;
  const { count = Number.POSITIVE_INFINITY, length = Number.POSITIVE_INFINITY } = limits;
  const cut = (value: unknown) => (typeof value === 'string' ? value.slice(0, length) : value);
  const all = Object.entries(record.attributes);
  const kept: [string, unknown][] = all.filter(([key]) => IDENTIFIERS.has(key));
  for (const [key, value] of all) {
    if (IDENTIFIERS.has(key) || kept.length >= count) continue;
    if (!JSON_ATTRIBUTES.has(key) || String(value).length <= length) {
      kept.push([key, Array.isArray(value) ? value.map(cut) : cut(value)]);
      continue;
    }
    const remedy = 'Raise OTEL_LOGRECORD_ATTRIBUTE_VALUE_LENGTH_LIMIT to get source lines and breadcrumbs';
    warnOnce('attribute length', `${key} is longer than the limit of ${length}, so it is left out. ${remedy}.`);
  }
  const attributes = Object.fromEntries(kept) as LogRecord['attributes'];
  return { ...record, attributes, droppedAttributesCount: all.length - kept.length };
}

/** An OTLP/JSON request for one record from `logRecordOf`, for a thread that has no serialiser of the SDK's. */
export function errorRecordAsJson(record: LogRecord): string {
  const { hrTime, spanContext, severityNumber, severityText, eventName, body, attributes, resource } = record;
  const time = `${hrTime[0]}${String(hrTime[1]).padStart(9, '0')}`;
  const logRecord = {
    timeUnixNano: time,
    observedTimeUnixNano: time,
    severityNumber,
    severityText,
    eventName,
    body: jsonValue(body),
    attributes: jsonAttributes(attributes),
    ...(spanContext && { traceId: spanContext.traceId, spanId: spanContext.spanId, flags: spanContext.traceFlags }),
  };
  const scopeLogs = [{ scope: INSTRUMENTATION_SCOPE, logRecords: [logRecord] }];
  return JSON.stringify({
    resourceLogs: [{ resource: { attributes: jsonAttributes(resource.attributes) }, scopeLogs }],
  });
}

function jsonAttributes(attributes: object): object[] {
  return Object.entries(attributes).map(([key, value]) => ({ key, value: jsonValue(value) }));
}

function jsonValue(value: unknown): object {
  if (Array.isArray(value)) return { arrayValue: { values: value.map(jsonValue) } };
  if (typeof value === 'number') return Number.isSafeInteger(value) ? { intValue: value } : { doubleValue: value };
  return typeof value === 'boolean' ? { boolValue: value } : { stringValue: String(value) };
}
