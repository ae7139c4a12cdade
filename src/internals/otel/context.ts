import type { Context, Span, SpanContext } from '@opentelemetry/api';

// The little that we need of the OpenTelemetry API's own code. Importing it would take twice as long as importing all
// of ours, also in an app that sends no telemetry. Every 1.x copy of the API uses this key, so that they can mix.
export const SPAN_KEY: symbol = Symbol.for('OpenTelemetry Context Key SPAN');

export const NO_TRACE: SpanContext = { traceId: '0'.repeat(32), spanId: '0'.repeat(16), traceFlags: 0 };

export function spanIn(context: Context | undefined): Span | undefined {
  return context?.getValue(SPAN_KEY) as Span | undefined;
}

/** A context that holds nothing but the ids of a span, if any are given. */
export function contextWith(ids?: SpanContext): Context {
  return contextOf(new Map(ids && [[SPAN_KEY, inertSpan(ids)]]));
}

/** A span that has ids and records nothing. */
export function inertSpan(ids: SpanContext): Span {
  const same = () => span;
  const span: Span = {
    spanContext: () => ids,
    isRecording: () => false,
    setAttribute: same,
    setAttributes: same,
    addEvent: same,
    addLink: same,
    addLinks: same,
    setStatus: same,
    updateName: same,
    recordException() {},
    end() {},
  };
  return span;
}

function contextOf(values: ReadonlyMap<symbol, unknown>): Context {
  const setValue = (key: symbol, value?: unknown) => contextOf(new Map(values).set(key, value));
  return { getValue: (key) => values.get(key), setValue, deleteValue: (key) => setValue(key) };
}
