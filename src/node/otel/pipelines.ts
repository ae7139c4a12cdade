import type { Attributes } from '@opentelemetry/api';
import type { LogRecordProcessor } from '@opentelemetry/sdk-logs';
import type { IMetricReader } from '@opentelemetry/sdk-metrics';
import type { SpanProcessor } from '@opentelemetry/sdk-trace-base';
import { otlpDestination } from '../../destinations/otlp/destination.ts';
import { OtlpLogProcessor } from '../../destinations/otlp/logs.ts';
import { consoleReader, metricExport, prometheusReader } from '../../destinations/otlp/metrics.ts';
import { consoleExport, type Exporter } from '../../destinations/otlp/records.ts';
import { backendOf, exportersOf, type Signal } from '../../destinations/otlp/settings.ts';
import { OtlpSpanProcessor } from '../../destinations/otlp/spans.ts';
import { replaceLogDestination } from '../../record/dispatch/destinations.ts';
import { envSetting, readEnv } from '../../runtime/env.ts';
import { warnOnce } from '../../runtime/warn.ts';
import type { StartOptions } from '../options.ts';

/** The ways out for the signals that are ours to export. */
export interface Pipelines {
  readonly spanProcessors: SpanProcessor[];
  readonly logRecordProcessors: LogRecordProcessor[];
  readonly metricReaders: IMetricReader[];
  readonly exporters: readonly Exporter[];
  readonly logs: OtlpLogProcessor | undefined;
  readonly spans: OtlpSpanProcessor | undefined;
  readonly printsLogs: boolean;
  /** Whether nothing but `spans` reads the attributes of a span. */
  readonly takesLateAttributes: boolean;
}

/** Without an exporter, spans are still made, so that errors get trace ids and the trace is passed on. */
const NO_EXPORT = { ...consoleExport, onEnd() {} };

const SPAN_LIMITS = ['OTEL', 'OTEL_SPAN'].flatMap((prefix) => [
  `${prefix}_ATTRIBUTE_COUNT_LIMIT`,
  `${prefix}_ATTRIBUTE_VALUE_LENGTH_LIMIT`,
]);

export function createPipelines(signals: readonly Signal[], options: StartOptions): Pipelines {
  const wants = (signal: Signal, exporter: string) =>
    signals.includes(signal) && exportersOf(signal).includes(exporter);
  const backend = (signal: Signal) => (wants(signal, 'otlp') ? backendOf(signal, options) : undefined);
  const printer = (signal: Signal) => (wants(signal, 'console') ? [consoleExport] : []);

  const to = { logs: backend('logs'), spans: backend('traces'), metrics: backend('metrics') };
  const logs = to.logs && new OtlpLogProcessor(to.logs);
  const spans = to.spans && new OtlpSpanProcessor(to.spans, tracesSetting(options));
  const metrics = to.metrics && metricExport(to.metrics);

  return {
    spanProcessors: signals.includes('traces') ? [spans ?? NO_EXPORT, ...printer('traces')] : [],
    logRecordProcessors: [...(logs ? [logs] : []), ...printer('logs')],
    metricReaders: [
      ...(metrics ? [metrics.reader] : []),
      ...(wants('metrics', 'console') ? [consoleReader()] : []),
      ...(wants('metrics', 'prometheus') ? [prometheusReader()] : []),
    ],
    exporters: [logs, spans, metrics].filter((exporter) => exporter !== undefined),
    logs,
    spans,
    printsLogs: wants('logs', 'console'),
    takesLateAttributes: !wants('traces', 'console') && !SPAN_LIMITS.some(readEnv),
  };
}

/** Sends errors straight to our log export, so that `stats()` and `flush()` know their fate. Returns the undo. */
export function sendErrorsThrough(
  { logs, spans, printsLogs }: Pipelines,
  attributes: Attributes,
  flush: Exporter['flush'],
): () => void {
  return logs ? replaceLogDestination(otlpDestination(logs, { attributes, spans, printsLogs, flush })) : () => {};
}

/** For when the tracer provider is the app's, whose spans do not pass through our exporter. */
export function warnIfTracesAreFiltered(options: StartOptions): void {
  if (tracesSetting(options) === 'all') return;
  const remedy = "Use a sampler there, or the Collector's tail sampling";
  warnOnce('traces', `traces: 'errors' has no effect on the app's own tracer provider. ${remedy}.`);
}

function tracesSetting({ traces }: StartOptions): 'all' | 'errors' {
  const parse = (text: string) => (text === 'all' || text === 'errors' ? text : undefined);
  return traces ?? envSetting('FAULTLINE_TRACES', 'all or errors', parse) ?? 'all';
}
