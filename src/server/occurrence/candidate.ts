import { EVENT_NAME, type FlatAttributes, SEVERITY_NUMBER, WIRE } from '../../wire/attributes.ts';
import { foreignFailureKeys, ownFailureKeys, suppressedAmong } from '../grouping/failure-keys.ts';
import type { Occurrence } from '../model.ts';
import type { Batch, LogRecord, SpanRecord } from '../otlp/records.ts';
import { digestOf } from './digest.ts';
import { logIdsOf, spanEventIdOf, statedEventId } from './identity.ts';
import { identify, type Report } from './occurrence.ts';
import { severityOf } from './severity.ts';
import { instantOf } from './time.ts';

/**
 * One record's account of an occurrence. Several may tell of the same one: those with the same event id, and those
 * with the same `pairKey` and different sources, one of each. A store keeps the richest, with the highest count.
 */
export interface CandidateEvent {
  readonly occurrence: Occurrence;
  /** `faultline` is any record that states its event id. */
  readonly source: 'faultline' | 'log' | 'span';
  /** Which record to keep. It fits in 16 bits. */
  readonly mergePriority: number;
  /** Stands for the span, the class and the message. Empty outside a span. */
  readonly pairKey: string;
  /**
   * A `log` or `span` candidate has at most one key. If that is among the keys of a `faultline` candidate, it is a copy
   * of that one, and any number of copies count as none. Empty outside a trace. They are expensive to make, and
   * SQLite rarely needs those of a `faultline` candidate.
   */
  readonly failureKeys: () => readonly string[];
  /** The group that release 0.1 put this error in, if that is another. */
  readonly previousFingerprint?: string | undefined;
}

/** The errors in a batch. It depends on nothing but its arguments, so every store groups and counts alike. */
export function* candidatesOf({ logs, spans }: Batch, now: number): Generator<CandidateEvent> {
  const errors = logs.filter(isOccurrence);
  const ids = logIdsOf(errors);
  for (const [index, log] of errors.entries()) {
    const { traceId, spanId, body, attributes, resource } = log;
    const eventId = ids[index] as string;
    const time = instantOf(log.timeNanos, now);
    const severity = severityOf(log) ?? 'error';
    const report = { eventId, time, severity, traceId, spanId, body, attributes, resource, logger: log.scopeName };
    yield candidateOf(report, log.eventName);
  }
  const wasSuppressed = suppressedAmong(spans);
  for (const span of spans) {
    const { traceId, spanId, resource } = span;
    for (const [index, { name, timeNanos, attributes }] of span.events.entries()) {
      if (name !== EVENT_NAME || isNoiseOfNext(span, attributes)) continue;
      const eventId = spanEventIdOf(span, index);
      const time = instantOf(timeNanos === '0' ? span.endNanos : timeNanos, now);
      const report: Report = { eventId, time, severity: 'error', traceId, spanId, body: '', attributes, resource };
      const candidate = candidateOf(report, name, span);
      if (candidate.source === 'faultline' || !wasSuppressed(candidate.occurrence)) yield candidate;
    }
  }
}

/** A log record is an occurrence if it carries an exception, at any level, or if its level is ERROR or above. */
export function isOccurrence(log: LogRecord): boolean {
  const { attributes } = log;
  return (
    SEVERITY_NUMBER[severityOf(log) ?? 'info'] >= SEVERITY_NUMBER.error ||
    log.eventName === EVENT_NAME ||
    Boolean(
      attributes[WIRE.exceptionType] || attributes[WIRE.exceptionMessage] || attributes[WIRE.exceptionStacktrace],
    ) ||
    (WIRE.fingerprint in attributes && statedEventId(attributes) !== undefined)
  );
}

/**
 * Next.js tries to load every route at its start and catches what fails. It also records React's stand-in for an error
 * that is hidden from the browser. In both cases an error that fails a request is reported by `onRequestError`.
 */
function isNoiseOfNext(span: SpanRecord, event: FlatAttributes): boolean {
  const type = span.attributes['next.span_type'];
  if (typeof type !== 'string') return false;
  const message = String(event[WIRE.exceptionMessage]);
  return type.startsWith('LoadComponents.') || message.startsWith('An error occurred in the Server Components render.');
}

function candidateOf(report: Report, eventName: string, span?: SpanRecord): CandidateEvent {
  const { occurrence, previousFingerprint } = identify(report);
  const { attributes } = report;
  const signal = span ? 'span' : 'log';
  const source = statedEventId(attributes) ? 'faultline' : signal;
  // Each merit outweighs all that follow it. A logger's copy of a record lacks the chain and the event name.
  const merits = [
    WIRE.fingerprint in attributes,
    WIRE.chain in attributes,
    occurrence.stacktrace !== undefined,
    WIRE.fingerprint in attributes && eventName === EVENT_NAME,
    signal === 'log',
  ];
  const merit = merits.reduce((sum, has) => sum * 2 + Number(has), 0);
  const context = occurrence.chain.length + Object.keys(occurrence.attributes).length;
  return {
    occurrence,
    previousFingerprint,
    source,
    // The SDK sends an occurrence again as FATAL if the process dies of it, or with context that it has gained since.
    mergePriority: (merit * 32 + SEVERITY_NUMBER[occurrence.severity]) * 64 + Math.min(context, 63),
    pairKey: pairKeyOf(occurrence, WIRE.id in attributes),
    failureKeys: () =>
      source === 'faultline' ? ownFailureKeys(occurrence) : foreignFailureKeys(occurrence, attributes, span),
  };
}

function pairKeyOf({ traceId, spanId, id, name, message, chain }: Occurrence, isOurs: boolean): string {
  if (!traceId || !spanId) return '';
  // OpenTelemetry JS names an error by its code, and other SDKs qualify a class in one signal but not in the other.
  const kind = isOurs && /^[A-Z][A-Z0-9_]+$/.test(id) ? id : name.split(/[.$+]/).at(-1);
  // Python's span event has `str(error)` and its log record the first argument: `'key1'` and `key1`, or worse.
  const { file, line } = chain[0]?.frames[0] ?? {};
  const what = file?.endsWith('.py') ? `${file}:${line}` : message.replace(/^'(.*)'$/s, '$1');
  return digestOf(traceId, spanId, kind, what).slice(0, 16);
}
