import type { LogRecord, SpanRecord } from './records.ts';

/** The `console` exporter of both signals, as a processor. It prints at once, so it needs no flush. */
export const consoleExport = {
  onStart(): void {},
  onEnd(span: SpanRecord): void {
    const { name, kind, startTime, duration, status, attributes, events, parentSpanContext } = span;
    const { traceId, spanId } = span.spanContext();
    const parentSpanId = parentSpanContext?.spanId;
    print({ name, kind, traceId, spanId, parentSpanId, startTime, duration, status, attributes, events });
  },
  onEmit({ hrTime, severityText, eventName, body, attributes, spanContext }: LogRecord): void {
    print({ time: hrTime, severityText, eventName, body, traceId: spanContext?.traceId, attributes });
  },
  async forceFlush(): Promise<void> {},
  async shutdown(): Promise<void> {},
};

function print(record: object): void {
  console.dir(record, { depth: 4 });
}
