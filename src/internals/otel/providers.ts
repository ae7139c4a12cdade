import type { Context, ContextManager, MeterProvider, Span, Tracer, TracerProvider } from '@opentelemetry/api';
import { spanIn } from './context.ts';

/** The instrumentation scope of our spans, log records and counter. */
export const SCOPE = 'faultline';

interface Flushable {
  forceFlush?(): Promise<unknown>;
}

export interface LoggerProvider extends Flushable {
  getLogger(name: string): { emit(record: object): void };
}

// The API's getters hide what an older copy of the API registered, and SDK 2 keeps its logger provider elsewhere than
// SDK 3. Either would lose every record in silence, so we read both globals, at each use.
export const API: unique symbol = Symbol.for('opentelemetry.js.api.1');
export const SDK_2_LOGS: unique symbol = Symbol.for('io.opentelemetry.js.api.logs');

const globals = globalThis as {
  [API]?: {
    context?: ContextManager & { attach?(context: Context): { dispose(): void } };
    trace?: TracerProvider & Flushable & { getDelegate?(): TracerProvider & Flushable };
    metrics?: MeterProvider & Flushable;
    logs?: LoggerProvider;
  };
  [SDK_2_LOGS]?: (version: 1) => LoggerProvider;
};

let cached: { provider: TracerProvider; tracer: Tracer } | undefined;

export function activeContext(): Context | undefined {
  return globals[API]?.context?.active();
}

/** Makes the context active until the result is disposed of. An older context manager cannot, and returns nothing. */
export function attachContext(context: Context): { dispose(): void } | undefined {
  return globals[API]?.context?.attach?.(context);
}

export function activeSpan(): Span | undefined {
  return spanIn(activeContext());
}

export function tracer(): Tracer | undefined {
  const provider = globals[API]?.trace;
  if (cached?.provider !== provider) cached = provider && { provider, tracer: provider.getTracer(SCOPE) };
  return cached?.tracer;
}

/** The provider itself, which the API registers behind a proxy. */
export function tracerProvider(): (TracerProvider & Flushable) | undefined {
  const proxy = globals[API]?.trace;
  return proxy?.getDelegate?.() ?? proxy;
}

export function loggerProvider(): LoggerProvider | undefined {
  return globals[API]?.logs ?? globals[SDK_2_LOGS]?.(1);
}

export function meterProvider(): MeterProvider | undefined {
  return globals[API]?.metrics;
}

export async function flushSpansAndMetrics(): Promise<void> {
  // A metrics backend that is down loses no error, so it neither fails a flush nor holds one up.
  globals[API]?.metrics?.forceFlush?.().catch(() => {});
  await tracerProvider()?.forceFlush?.();
}
