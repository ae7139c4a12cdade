// What an app writes without Faultline: OpenTelemetry's SDK with its HTTP instrumentation, a log record, and Sentry.
import { SpanStatusCode, trace } from '@opentelemetry/api';
import { logs } from '@opentelemetry/api-logs';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { NodeSDK } from '@opentelemetry/sdk-node';
import * as Sentry from '@sentry/node';

// The service calls nobody, so its only outgoing requests are Sentry's, which need no spans.
new NodeSDK({ instrumentations: [new HttpInstrumentation({ disableOutgoingRequestInstrumentation: true })] }).start();
await import('./sentry.mjs');

const logger = logs.getLogger('service');
globalThis.wiring = {
  onError(error) {
    const span = trace.getActiveSpan();
    span.recordException(error);
    span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
    const attributes = { 'exception.stacktrace': `${error.stack}\nCaused by: ${error.cause.stack}` };
    logger.emit({ severityNumber: 17, body: error.message, exception: error, attributes });
    Sentry.captureException(error);
  },
  flush: () =>
    Promise.all([
      trace.getTracerProvider().getDelegate().forceFlush(),
      logs.getLoggerProvider().forceFlush(),
      Sentry.flush(60_000),
    ]),
};
