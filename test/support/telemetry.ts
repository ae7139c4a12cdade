import { context, metrics, trace } from '@opentelemetry/api';
import { logs } from '@opentelemetry/api-logs';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { InMemoryLogRecordExporter, LoggerProvider, SimpleLogRecordProcessor } from '@opentelemetry/sdk-logs';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { onTestFinished, vi } from 'vitest';
import { addDestination, configure, flush } from '../../src/index.ts';

const DEFAULTS = {
  enabled: true,
  stacks: 'adaptive',
  stackDepth: null,
  rateLimit: {},
  sampleRate: 1,
  redact: true,
  beforeSend: null,
  debug: false,
};

/** Collects snapshots for the running test, under the given configuration. */
export function collect(configuration = {}) {
  const snapshots = [];
  configure({ ...DEFAULTS, ...configuration });
  const remove = addDestination({ name: 'test', send: (snapshot) => snapshots.push(snapshot) });
  onTestFinished(async () => {
    vi.useRealTimers();
    await flush(0);
    remove();
    configure(DEFAULTS);
  });
  return snapshots;
}

/** Registers the real OpenTelemetry SDK, with exporters that keep everything in memory, for the running test. */
export function registerTelemetry({ sampler, logProcessor } = {}) {
  const spanExporter = new InMemorySpanExporter();
  const logExporter = new InMemoryLogRecordExporter();
  const loggerProvider = new LoggerProvider({
    processors: [logProcessor?.(logExporter) ?? new SimpleLogRecordProcessor({ exporter: logExporter })],
  });
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(
    new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spanExporter)], ...(sampler && { sampler }) }),
  );
  logs.setGlobalLoggerProvider(loggerProvider);
  onTestFinished(() => {
    for (const api of [context, trace, metrics, logs]) api.disable();
  });
  return {
    spans: () => spanExporter.getFinishedSpans(),
    logs: () => logExporter.getFinishedLogRecords(),
    loggerProvider,
  };
}

/** Captures our warnings for the running test. */
export function captureWarnings() {
  const warnings = [];
  const spy = vi.spyOn(console, 'error').mockImplementation((text) => warnings.push(text));
  onTestFinished(() => spy.mockRestore());
  return warnings;
}
