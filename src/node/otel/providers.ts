// The parts of OpenTelemetry's SDK that we use are bundled into the package. So their version cannot clash with the
// app's own SDK or with its Node, and a start loads one file instead of hundreds.
import {
  type Attributes,
  context,
  DiagConsoleLogger,
  diag,
  metrics,
  propagation,
  type TextMapPropagator,
  trace,
} from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import {
  CompositePropagator,
  diagLogLevelFromString,
  getStringListFromEnv,
  W3CBaggagePropagator,
  W3CTraceContextPropagator,
} from '@opentelemetry/core';
import { B3InjectEncoding, B3Propagator } from '@opentelemetry/propagator-b3';
import { JaegerPropagator } from '@opentelemetry/propagator-jaeger';
import { defaultResource, resourceFromAttributes } from '@opentelemetry/resources';
import { LoggerProvider } from '@opentelemetry/sdk-logs';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { logLimits } from '../../destinations/otlp/settings.ts';
import { registered } from '../../internals/otel/provider-override.ts';
import { readEnv } from '../../runtime/env.ts';
import type { Pipelines } from './pipelines.ts';
import { sentryTracePropagator } from './sentry-trace.ts';

/** A provider for each signal that has somewhere to go. */
export interface Providers {
  readonly trace: BasicTracerProvider | undefined;
  readonly metrics: MeterProvider | undefined;
  readonly logs: LoggerProvider | undefined;
}

const PROPAGATORS = new Map<string, () => TextMapPropagator>([
  ['tracecontext', () => new W3CTraceContextPropagator()],
  ['baggage', () => new W3CBaggagePropagator()],
  ['b3', () => new B3Propagator()],
  ['b3multi', () => new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER })],
  ['jaeger', () => new JaegerPropagator()],
]);

/** Creates the providers as the `OTEL_*` variables say. The tracer provider reads its sampler and limits itself. */
export function createProviders(pipelines: Pipelines, attributes: Attributes): Providers {
  const level = readEnv('OTEL_LOG_LEVEL');
  if (level) diag.setLogger(new DiagConsoleLogger(), { logLevel: diagLogLevelFromString(level) });
  const { spanProcessors, metricReaders: readers, logRecordProcessors: processors } = pipelines;
  const resource = defaultResource().merge(resourceFromAttributes(attributes));
  const limits = logLimits();
  const logRecordLimits = { attributeCountLimit: limits.count, attributeValueLengthLimit: limits.length };
  return {
    trace: spanProcessors.length > 0 ? new BasicTracerProvider({ resource, spanProcessors }) : undefined,
    metrics: readers.length > 0 ? new MeterProvider({ resource, readers }) : undefined,
    logs: processors.length > 0 ? new LoggerProvider({ resource, processors, logRecordLimits }) : undefined,
  };
}

/** Registers all but the logger provider, as far as the app has not registered its own. */
export function registerProviders(providers: Providers): void {
  if (!registered('context')) context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const chosen = getStringListFromEnv('OTEL_PROPAGATORS');
  const names = new Set(chosen ?? ['tracecontext', 'baggage']);
  if (!registered('propagation') && !names.has('none')) {
    const propagators = [...names].flatMap((name) => PROPAGATORS.get(name)?.() ?? []);
    if (!chosen) propagators.push(sentryTracePropagator());
    propagation.setGlobalPropagator(new CompositePropagator({ propagators }));
  }
  if (providers.metrics) metrics.setGlobalMeterProvider(providers.metrics);
  if (providers.trace) trace.setGlobalTracerProvider(providers.trace);
}
