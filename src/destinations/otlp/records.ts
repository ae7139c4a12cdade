import type * as Transformer from '@opentelemetry/otlp-transformer';
import type { DeliveryError } from '../../delivery/delivery-error.ts';
import { warnOnce } from '../../runtime/warn.ts';

/** The SDK's serialisers. They are passed in, so that nothing here loads the SDK. */
export type Serializers = typeof Transformer;

type Input<Name extends 'JsonLogsSerializer' | 'JsonTraceSerializer' | 'JsonMetricsSerializer'> = Parameters<
  Serializers[Name]['serializeRequest']
>[0];

export type LogRecord = Input<'JsonLogsSerializer'>[number];
export type SpanRecord = Input<'JsonTraceSerializer'>[number];
export type MetricsRecord = Input<'JsonMetricsSerializer'>;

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
