import type { FlatAttributes } from '../../wire/attributes.ts';

/**
 * Decoded OTLP, the same for both encodings. Ids are lower-case hex, and empty when absent. Times are nanoseconds since
 * the epoch as decimal text, and '0' when absent. Nested attributes are flattened to dotted keys.
 */
export interface Batch {
  readonly logs: readonly LogRecord[];
  readonly spans: readonly SpanRecord[];
}

export interface LogRecord {
  readonly resource: FlatAttributes;
  /** The name of the instrumentation scope, which for most loggers is the logger's name. */
  readonly scopeName?: string | undefined;
  /** The record's time, or else the time at which it was observed. */
  readonly timeNanos: string;
  readonly traceId: string;
  readonly spanId: string;
  readonly severityNumber: number;
  readonly severityText: string;
  readonly eventName: string;
  /** A structured body is given as JSON. */
  readonly body: string;
  readonly attributes: FlatAttributes;
}

export interface SpanRecord {
  readonly resource: FlatAttributes;
  readonly traceId: string;
  readonly spanId: string;
  readonly parentSpanId: string;
  readonly name: string;
  /** OTLP's `SpanKind`, 0 to 5. */
  readonly kind: number;
  readonly startNanos: string;
  readonly endNanos: string;
  /** 0 unset, 1 ok, 2 error. */
  readonly statusCode: number;
  readonly statusMessage: string;
  readonly attributes: FlatAttributes;
  readonly events: readonly SpanEvent[];
}

export interface SpanEvent {
  readonly name: string;
  readonly timeNanos: string;
  readonly attributes: FlatAttributes;
}
