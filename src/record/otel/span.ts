import type { Attributes, Span, SpanStatusCode } from '@opentelemetry/api';
import { NO_TRACE } from '../../internals/otel/context.ts';
import { cutText } from '../../redaction/clean-text.ts';
import { tryTo } from '../../runtime/try.ts';
import { EVENT_NAME, WIRE } from '../../wire/attributes.ts';
import { settings } from '../settings.ts';
import { LIMITS } from '../snapshot/limits.ts';
import type { Snapshot } from '../snapshot/snapshot.ts';
import { wireAttributes, withOwnAttributes } from '../wire.ts';

// A span can be the app's own. One that throws must not keep the error from the other destinations.

export const STATUS_ERROR: SpanStatusCode.ERROR = 2;

export type SpanIds = Required<Pick<Snapshot, 'traceId' | 'spanId' | 'traceFlags'>>;

/** The span's ids, even if it has ended or is not sampled. */
export function idsOf(span: Span): SpanIds | undefined {
  return tryTo(() => {
    const { traceId, spanId, traceFlags } = span.spanContext();
    return typeof traceId === 'string' && traceId !== NO_TRACE.traceId ? { traceId, spanId, traceFlags } : undefined;
  });
}

/** Marks the span as failed. Without a message, the status shows the id, which needs no redaction. */
export function failSpan(span: Span, id: string, message?: string): void {
  tryTo(() => {
    if (!span.isRecording()) return;
    span.setAttribute(WIRE.errorType, id);
    span.setStatus({ code: STATUS_ERROR, message: message ? cutText(message, LIMITS.shortMessage) : id });
  });
}

/** Returns whether the span took the event. */
export function addSpanEvent(span: Span, snapshot: Snapshot): boolean {
  const added = tryTo(() => {
    if (!settings().spanEvents || !span.isRecording()) return false;
    span.addEvent(EVENT_NAME, wireAttributes(snapshot) as Attributes);
    return true;
  });
  return added === true;
}

/** An error may gain attributes after its record was sent. This puts them on the span, so that they are not lost. */
export function addSpanAttributes(span: Span, eventId: string, snapshot: Snapshot): void {
  tryTo(() => span.setAttributes(withOwnAttributes(snapshot, { [WIRE.eventId]: eventId }) as Attributes));
}
