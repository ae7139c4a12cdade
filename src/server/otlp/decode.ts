import { EVENT_NAME, type FlatAttributes } from '../../wire/attributes.ts';
import { HttpError } from '../http-error.ts';
import { attributesFrom, bodyFrom } from './attributes.ts';
import type { PartialSuccess, Signal } from './encoding.ts';
import { enumeration, identifier, invalid, list, type Message, message, nanos, text } from './fields.ts';
import { MAX_EVENTS_PER_SPAN, MAX_EXCEPTIONS_PER_SPAN } from './limits.ts';
import type { Batch, LogRecord, SpanEvent, SpanRecord } from './records.ts';
import { Workload } from './workload.ts';

export interface Decoded {
  readonly batch: Batch;
  readonly partialSuccess?: PartialSuccess;
}

const NESTING = {
  logs: ['resourceLogs', 'scopeLogs', 'logRecords'],
  traces: ['resourceSpans', 'scopeSpans', 'spans'],
} as const;

const LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL'];
const SEVERITIES = ['UNSPECIFIED', ...LEVELS.flatMap((level) => [level, `${level}2`, `${level}3`, `${level}4`])];
const KINDS = ['UNSPECIFIED', 'INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER'];
const STATUSES = ['UNSET', 'OK', 'ERROR'];

/** Checks a parsed export request. A bad record is left out and reported; a request with no good one is refused. */
export function decodeRequest(signal: Signal, request: unknown): Decoded {
  if (request === null) throw invalid('the body', 'an object', request);
  const [resources, scopes, records] = NESTING[signal];
  const root = message(request, 'the body');
  const other = signal === 'logs' ? 'traces' : 'logs';
  if (root[NESTING[other][0]] && !root[resources])
    throw new HttpError(400, `this body holds ${other}; send it to /v1/${other}`);

  const batch = { logs: [] as LogRecord[], spans: [] as SpanRecord[] };
  const workload = new Workload();
  let seen = 0;
  let rejected = 0;
  let firstError: HttpError | undefined;
  const attempt = <Record>(read: () => Record): Record | undefined => {
    seen++;
    workload.addRecords(1);
    try {
      return read();
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      rejected++;
      firstError ??= new HttpError(error.status, `record ${seen}: ${error.message}`);
      return undefined;
    }
  };

  for (const item of list(root[resources], resources)) {
    const group = message(item, `a member of ${resources}`);
    const resource = attributesFrom(message(group.resource, 'resource').attributes);
    for (const member of list(group[scopes], scopes)) {
      const scope = message(member, `a member of ${scopes}`);
      for (const raw of list(scope[records], records)) {
        if (signal === 'logs') {
          const log = attempt(() => logFrom(message(raw, 'a record'), resource, scope));
          if (!log) continue;
          workload.addLog(log);
          batch.logs.push(log);
        } else {
          const span = attempt(() => spanFrom(message(raw, 'a record'), resource));
          if (!span) continue;
          workload.addSpan(span);
          batch.spans.push(span);
        }
      }
    }
  }
  if (!firstError) return { batch };
  if (rejected === seen) throw firstError;
  return { batch, partialSuccess: { rejected, errorMessage: firstError.message } };
}

function logFrom(log: Message, resource: FlatAttributes, { scope }: Message): LogRecord {
  const time = nanos(log.timeUnixNano, 'timeUnixNano');
  return {
    resource,
    scopeName: text(message(scope, 'scope').name, 'scope.name') || undefined,
    timeNanos: time === '0' ? nanos(log.observedTimeUnixNano, 'observedTimeUnixNano') : time,
    // OTLP asks receivers to treat a log record with an invalid id as one that belongs to no trace.
    traceId: identifier(log.traceId, 16),
    spanId: identifier(log.spanId, 8),
    severityNumber: enumeration(log.severityNumber, 'severityNumber', 'SEVERITY_NUMBER_', SEVERITIES),
    severityText: text(log.severityText, 'severityText'),
    eventName: text(log.eventName, 'eventName'),
    body: bodyFrom(log.body),
    attributes: attributesFrom(log.attributes),
  };
}

function spanFrom(span: Message, resource: FlatAttributes): SpanRecord {
  const traceId = identifier(span.traceId, 16);
  const spanId = identifier(span.spanId, 8);
  if (!traceId) throw invalid('traceId', '32 hex digits and above zero', span.traceId ?? '');
  if (!spanId) throw invalid('spanId', '16 hex digits and above zero', span.spanId ?? '');
  const status = message(span.status, 'status');
  return {
    resource,
    traceId,
    spanId,
    parentSpanId: identifier(span.parentSpanId, 8),
    name: text(span.name, 'name'),
    kind: enumeration(span.kind, 'kind', 'SPAN_KIND_', KINDS),
    startNanos: nanos(span.startTimeUnixNano, 'startTimeUnixNano'),
    endNanos: nanos(span.endTimeUnixNano, 'endTimeUnixNano'),
    statusCode: enumeration(status.code, 'status.code', 'STATUS_CODE_', STATUSES),
    statusMessage: text(status.message, 'status.message'),
    attributes: attributesFrom(span.attributes),
    events: eventsFrom(list(span.events, 'events').map((item) => message(item, 'a span event'))),
  };
}

function eventsFrom(events: readonly Message[]): SpanEvent[] {
  const exceptions = events.reduce((count, { name }) => count + Number(name === EVENT_NAME), 0);
  if (exceptions > MAX_EXCEPTIONS_PER_SPAN || events.length > MAX_EVENTS_PER_SPAN) {
    const limit = `${MAX_EVENTS_PER_SPAN} events, of which ${MAX_EXCEPTIONS_PER_SPAN} may be exceptions`;
    throw new HttpError(413, `a span may have ${limit}; this one has ${events.length} and ${exceptions}`);
  }
  return events.map((event) => ({
    name: text(event.name, 'name'),
    timeNanos: nanos(event.timeUnixNano, 'timeUnixNano'),
    attributes: attributesFrom(event.attributes),
  }));
}
