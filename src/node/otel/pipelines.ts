import type { Attributes } from '@opentelemetry/api';
import { otlpDestination } from '../../destinations/otlp/destination.ts';
import { LogExport } from '../../destinations/otlp/logs.ts';
import { metricExport } from '../../destinations/otlp/metrics.ts';
import { consoleExport, type Exporter } from '../../destinations/otlp/records.ts';
import { backendOf, exportersOf, parseMilliseconds, type Signal } from '../../destinations/otlp/settings.ts';
import { SpanExport } from '../../destinations/otlp/spans.ts';
import { replaceLogDestination } from '../../record/dispatch/destinations.ts';
import { envSetting } from '../../runtime/env.ts';
import type { StartOptions } from '../options.ts';
import { loadMetrics, type loadSdk, loadTransformer } from './sdk-modules.ts';

type SdkOptions = NonNullable<ConstructorParameters<ReturnType<typeof loadSdk>['NodeSDK']>[0]>;

/** The ways out for the signals that are ours to export. */
export interface Pipelines {
  readonly sdkOptions: SdkOptions;
  /** What the SDK must read from the environment for the parts that `sdkOptions` leaves to it. */
  readonly sdkEnv: Record<string, string>;
  readonly exporters: readonly Exporter[];
  readonly logs: LogExport | undefined;
  readonly printsLogs: boolean;
}

/** Without an exporter, spans are still made, so that errors get trace ids and the trace is passed on. */
const NO_EXPORT = { ...consoleExport, onEnd() {} };

export function createPipelines(signals: readonly Signal[], options: StartOptions): Pipelines {
  const wanted = (signal: Signal) => (signals.includes(signal) ? exportersOf(signal) : []);
  const backend = (signal: Signal) => (wanted(signal).includes('otlp') ? backendOf(signal, options) : undefined);
  const printer = (signal: Signal) => (wanted(signal).includes('console') ? [consoleExport] : []);
  // Prometheus and console readers are the SDK's own, and it makes either all of the readers or none.
  const sdkReadsMetrics = wanted('metrics').some((name) => name !== 'otlp');

  const to = { logs: backend('logs'), spans: backend('traces'), metrics: !sdkReadsMetrics && backend('metrics') };
  const delayMs = envSetting('OTEL_BSP_SCHEDULE_DELAY', 'a number of milliseconds', parseMilliseconds);
  const logs = to.logs && new LogExport(to.logs, loadTransformer());
  const spans = to.spans && new SpanExport(to.spans, loadTransformer(), delayMs);
  const metrics = to.metrics ? metricExport(to.metrics, loadTransformer(), loadMetrics()) : undefined;
  const logProcessors = [...(logs ? [logs] : []), ...printer('logs')];

  return {
    sdkOptions: {
      spanProcessors: signals.includes('traces') ? [spans ?? NO_EXPORT, ...printer('traces')] : [],
      // Given an empty list, the SDK would register a provider that swallows every record.
      logRecordProcessors: logProcessors.length > 0 ? logProcessors : undefined,
      metricReaders: sdkReadsMetrics ? undefined : metrics ? [metrics.reader] : [],
    },
    sdkEnv: { OTEL_LOGS_EXPORTER: 'none', OTEL_METRICS_EXPORTER: wanted('metrics').join() || 'none' },
    exporters: [logs, spans, metrics].filter((exporter) => exporter !== undefined),
    logs,
    printsLogs: printer('logs').length > 0,
  };
}

/** Sends errors straight to our log export, so that `stats()` and `flush()` know their fate. Returns the undo. */
export function sendErrorsThrough(
  { logs, printsLogs }: Pick<Pipelines, 'logs' | 'printsLogs'>,
  attributes: Attributes,
  flush: Exporter['flush'],
): () => void {
  return logs ? replaceLogDestination(otlpDestination(logs, { attributes, printsLogs, flush })) : () => {};
}
