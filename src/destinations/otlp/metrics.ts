import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { JsonMetricsSerializer, ProtobufMetricsSerializer } from '@opentelemetry/otlp-transformer';
import {
  AggregationTemporality,
  AggregationType,
  ConsoleMetricExporter,
  type IMetricReader,
  InstrumentType,
  PeriodicExportingMetricReader,
  type PushMetricExporter,
} from '@opentelemetry/sdk-metrics';
import type { Backend } from '../../delivery/backend.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import { envSetting } from '../../runtime/env.ts';
import { warnOnce } from '../../runtime/warn.ts';
import type { Exporter } from './records.ts';
import { millisecondsSetting } from './settings.ts';

const MAX_QUEUE_BYTES = 8 * 2 ** 20;
const MAX_FLUSH_MS = 500;
const SUCCESS = 0;
const EXPONENTIAL = 'base2_exponential_bucket_histogram';

/** A metric reader that sends through a transport. The SDK's exporter would hold the process open while it retries. */
export function metricExport(backend: Backend): Exporter & { reader: IMetricReader } {
  const serializer = backend.protocol === 'http/json' ? JsonMetricsSerializer : ProtobufMetricsSerializer;
  const transport = new RetryingTransport(backend, { maxBytes: MAX_QUEUE_BYTES });
  const { COUNTER, HISTOGRAM, OBSERVABLE_COUNTER } = InstrumentType;
  const deltasBy = { cumulative: [], delta: [COUNTER, HISTOGRAM, OBSERVABLE_COUNTER], lowmemory: [COUNTER, HISTOGRAM] };
  const deltas: InstrumentType[] = deltasBy[choice('TEMPORALITY_PREFERENCE', ['cumulative', 'delta', 'lowmemory'])];
  const histograms = choice('DEFAULT_HISTOGRAM_AGGREGATION', ['explicit_bucket_histogram', EXPONENTIAL]);

  const reader = periodicReader({
    export(metrics, done) {
      const body = serializer.serializeRequest(metrics);
      // Many backends take no metrics, and the next reading carries the totals again, so a failure is not news.
      if (body) transport.send(body, { disposable: true }).catch(() => {});
      done({ code: SUCCESS });
    },
    selectAggregationTemporality: (type) => AggregationTemporality[deltas.includes(type) ? 'DELTA' : 'CUMULATIVE'],
    selectAggregation: (type) =>
      type === HISTOGRAM && histograms === EXPONENTIAL
        ? { type: AggregationType.EXPONENTIAL_HISTOGRAM }
        : { type: AggregationType.DEFAULT },
    forceFlush: async () => {},
    shutdown: async () => {},
  });
  return {
    reader,
    async flush(timeoutMs) {
      // By then the reading that `flush()` has asked the provider for is queued. It must not make the flush run late.
      await new Promise((resolve) => setImmediate(resolve));
      await transport.flush(Math.min(timeoutMs / 2, MAX_FLUSH_MS));
      return true;
    },
    close: () => transport.close(),
  };
}

export function consoleReader(): IMetricReader {
  return periodicReader(new ConsoleMetricExporter());
}

export function prometheusReader(): IMetricReader {
  return new PrometheusExporter({}, (error) => {
    const remedy = 'Check OTEL_EXPORTER_PROMETHEUS_HOST and OTEL_EXPORTER_PROMETHEUS_PORT';
    if (error) warnOnce('prometheus', `the Prometheus exporter cannot listen (${error.message}). ${remedy}.`);
  });
}

function periodicReader(exporter: PushMetricExporter): IMetricReader {
  const exportIntervalMillis = millisecondsSetting('OTEL_METRIC_EXPORT_INTERVAL') ?? 60_000;
  const timeoutMs = millisecondsSetting('OTEL_METRIC_EXPORT_TIMEOUT') ?? 30_000;
  const exportTimeoutMillis = Math.min(exportIntervalMillis, timeoutMs);
  return new PeriodicExportingMetricReader({ exporter, exportIntervalMillis, exportTimeoutMillis });
}

/** The first of `values` is the default. */
function choice<const T extends string>(setting: string, values: readonly [T, ...T[]]): T {
  const parse = (text: string) => values.find((value) => value === text);
  return envSetting(`OTEL_EXPORTER_OTLP_METRICS_${setting}`, `one of ${values.join(', ')}`, parse) ?? values[0];
}
