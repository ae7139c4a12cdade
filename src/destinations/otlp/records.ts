import type { ReadableLogRecord } from '@opentelemetry/sdk-logs';
import type { ReadableSpan } from '@opentelemetry/sdk-trace-base';
import type { DeliveryError } from '../../delivery/export-result.ts';
import { warnOnce } from '../../runtime/warn.ts';

export type LogRecord = ReadableLogRecord;
export type SpanRecord = ReadableSpan;

/** One signal's way out. */
export interface Exporter {
  flush(timeoutMs: number): Promise<boolean>;
  close(): void;
}

/** About how many bytes a record's attributes take. */
export function sizeOf(attributes: object | undefined): number {
  let bytes = 100;
  for (const value of Object.values(attributes ?? {})) bytes += 40 + (typeof value === 'string' ? value.length : 0);
  return bytes;
}

/** For what `stats()` does not count: one warning when a backend refuses it or a queue overflows. */
export function reportLoss(what: string): (failure: unknown) => void {
  return (failure) => {
    if (!failure) return;
    const { reason, message } = failure as DeliveryError;
    if (!/^(outbox|shut_down)/.test(reason)) warnOnce(`lost ${what}`, `a batch of ${what} is lost: ${message}.`);
  };
}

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
