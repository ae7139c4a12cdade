import { isSpanContextValid, type TextMapPropagator, TraceFlags, trace } from '@opentelemetry/api';
import { getNumberFromEnv, getStringFromEnv } from '@opentelemetry/core';
import { SamplingDecision, TraceIdRatioBasedSampler } from '@opentelemetry/sdk-trace-base';

const HEADER = /^([\da-f]{32})-([\da-f]{16})(?:-[01])?$/;

/**
 * Joins the trace of a caller that has a Sentry SDK, which by default sends `sentry-trace` and no `traceparent`. The
 * errors of both sides then have one trace id. It must come last, because it gives way to every other propagator.
 */
export function sentryTracePropagator(): TextMapPropagator {
  // The caller's sampling is for Sentry's own spans. Such a request is sampled as if it had begun its trace.
  const sampler = new TraceIdRatioBasedSampler(rootRatio());
  return {
    inject() {},
    fields: () => [],
    extract(context, carrier, getter) {
      const header = getter.get(carrier, 'sentry-trace');
      if (header === undefined || trace.getSpanContext(context)) return context;
      const [, traceId = '', spanId = ''] = HEADER.exec(String(header)) ?? [];
      const isSampled = sampler.shouldSample(context, traceId).decision === SamplingDecision.RECORD_AND_SAMPLED;
      const caller = { traceId, spanId, isRemote: true, traceFlags: isSampled ? TraceFlags.SAMPLED : TraceFlags.NONE };
      return isSpanContextValid(caller) ? trace.setSpanContext(context, caller) : context;
    },
  };
}

function rootRatio(): number {
  const name = getStringFromEnv('OTEL_TRACES_SAMPLER') ?? '';
  if (name.endsWith('traceidratio')) return getNumberFromEnv('OTEL_TRACES_SAMPLER_ARG') ?? 1;
  return name.endsWith('always_off') ? 0 : 1;
}
