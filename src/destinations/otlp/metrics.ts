import { setImmediate } from 'node:timers/promises';
import type * as Metrics from '@opentelemetry/sdk-metrics';
import type { Backend } from '../../delivery/backend.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import { envSetting } from '../../runtime/env.ts';
import type { Exporter, Serializers } from './records.ts';
import { parseMilliseconds } from './settings.ts';

const MAX_QUEUE_BYTES = 8 * 2 ** 20;
const MAX_FLUSH_MS = 500;
const SUCCESS = 0;

/** A metric reader that sends through a transport. The SDK's exporter would hold the process open while it retries. */
export function metricExport(
  backend: Backend,
  serializers: Serializers,
  sdk: typeof Metrics,
): Exporter & { reader: Metrics.IMetricReader } {
  const serializer =
    serializers[backend.protocol === 'http/json' ? 'JsonMetricsSerializer' : 'ProtobufMetricsSerializer'];
  const transport = new RetryingTransport(backend, { maxBytes: MAX_QUEUE_BYTES });
  const interval = envSetting('OTEL_METRIC_EXPORT_INTERVAL', 'a number of milliseconds', parseMilliseconds) ?? 60_000;
  const preference = envSetting(
    'OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE',
    'cumulative, delta or lowmemory',
    (text) => /^(cumulative|delta|lowmemory)$/.exec(text)?.[0],
  );
  const { COUNTER, HISTOGRAM, OBSERVABLE_COUNTER } = sdk.InstrumentType;
  const deltas = { delta: [COUNTER, HISTOGRAM, OBSERVABLE_COUNTER], lowmemory: [COUNTER, HISTOGRAM] }[preference ?? ''];

  const reader = new sdk.PeriodicExportingMetricReader({
    exportIntervalMillis: interval,
    exportTimeoutMillis: Math.min(interval, 30_000),
    exporter: {
      export(metrics, done) {
        const body = serializer.serializeRequest(metrics);
        // Many backends take no metrics, and the next reading carries the totals again, so a failure is not news.
        if (body) transport.send(body, { disposable: true }).catch(() => {});
        done({ code: SUCCESS });
      },
      selectAggregationTemporality: (type) =>
        sdk.AggregationTemporality[deltas?.includes(type) ? 'DELTA' : 'CUMULATIVE'],
      forceFlush: async () => {},
      shutdown: async () => {},
    },
  });
  return {
    reader,
    async flush(timeoutMs) {
      // By then the reading that `flush()` has asked the provider for is queued. It must not make the flush run late.
      await setImmediate();
      await transport.flush(Math.min(timeoutMs / 2, MAX_FLUSH_MS));
      return true;
    },
    close: () => transport.close(),
  };
}
