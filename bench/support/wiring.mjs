// The four backends, each with its real SDK and serialiser. Only the network is left out.
import { Writable } from 'node:stream';
import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { logs } from '@opentelemetry/api-logs';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import * as otlp from '@opentelemetry/otlp-transformer';
import { BatchLogRecordProcessor, LoggerProvider } from '@opentelemetry/sdk-logs';
import { BasicTracerProvider, BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import * as Sentry from '@sentry/node';
import * as faultline from 'faultline';
import { sentryDestination } from 'faultline/sentry';
import { winstonDestination } from 'faultline/winston';
import winston from 'winston';

// Nothing here may be kept for, or taken from, another run.
process.env.FAULTLINE_OUTBOX = 'off';

const IS_JSON = process.env.OTEL_EXPORTER_OTLP_PROTOCOL === 'http/json';
const DSN = 'http://key@127.0.0.1:9/1';

/** Occurrences that each backend has been given, and spans that have failed. */
export const arrived = { failedSpans: 0, logs: 0, sentry: 0, winston: 0 };

function exporter(serializer, count) {
  return {
    export(items, done) {
      serializer.serializeRequest(items);
      for (const item of items) count(item);
      done({ code: 0 });
    },
    async forceFlush() {},
    async shutdown() {},
  };
}

function countIn(text) {
  const at = text.indexOf('faultline.count":');
  return at < 0 ? 1 : Number.parseInt(text.slice(at + 17, at + 30), 10);
}

/** Registers OpenTelemetry, and returns a tracer and a function that flushes it. */
export function wireOpenTelemetry() {
  const spans = exporter(IS_JSON ? otlp.JsonTraceSerializer : otlp.ProtobufTraceSerializer, (span) => {
    if (span.status.code === SpanStatusCode.ERROR) arrived.failedSpans++;
  });
  const records = exporter(IS_JSON ? otlp.JsonLogsSerializer : otlp.ProtobufLogsSerializer, (record) => {
    arrived.logs += record.attributes['faultline.count'] ?? 1;
  });
  const tracerProvider = new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(spans)] });
  const loggerProvider = new LoggerProvider({ processors: [new BatchLogRecordProcessor({ exporter: records })] });
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(tracerProvider);
  logs.setGlobalLoggerProvider(loggerProvider);
  const flush = () => Promise.all([tracerProvider.forceFlush(), loggerProvider.forceFlush()]);
  return { tracer: trace.getTracer('bench'), flush };
}

function transport(options) {
  return Sentry.createTransport(options, async ({ body }) => {
    if (body.slice(0, 1000).includes('{"type":"event"}')) arrived.sentry += countIn(body);
    return { statusCode: 200 };
  });
}

function createLogger() {
  const write = (line, _encoding, done) => {
    arrived.winston += countIn(line);
    done();
  };
  const stream = new Writable({ write, decodeStrings: false });
  const format = winston.format.combine(winston.format.errors({ stack: true }), winston.format.json());
  return winston.createLogger({ format, transports: [new winston.transports.Stream({ stream })] });
}

function lookUp(userId) {
  return new Error(`no row for key ${userId}`);
}

function handWired() {
  const { tracer, flush } = wireOpenTelemetry();
  const [logger, otelLogger] = [createLogger(), logs.getLogger('bench')];
  Sentry.init({ dsn: DSN, transport });
  return {
    tracer,
    create: (userId) => new Error(`user ${userId} not found`, { cause: lookUp(userId) }),
    record(error, span, userId) {
      span.recordException(error);
      span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
      const attributes = { 'exception.stacktrace': `${error.stack}\nCaused by: ${error.cause.stack}`, userId };
      otelLogger.emit({ severityNumber: 17, body: error.message, exception: error, attributes });
      logger.error(error.message, { stack: error.stack, cause: error.cause.stack, userId });
      return Sentry.captureException(error, { extra: { userId } });
    },
    flush: () => Promise.all([flush(), Sentry.flush(60_000)]),
  };
}

function withFaultline(sentryOptions, configuration) {
  const { tracer } = wireOpenTelemetry();
  if (!sentryOptions) Sentry.init({ dsn: DSN, transport });
  faultline.configure(configuration);
  faultline.addDestination(sentryDestination(sentryOptions));
  faultline.addDestination(winstonDestination(createLogger()));
  const UserNotFound = faultline.defineError('user.not_found', { message: 'user {userId} not found' });
  return {
    tracer,
    UserNotFound,
    create: (userId) => new UserNotFound({ userId }, { cause: lookUp(userId) }),
    record: (error) => faultline.recordError(error),
    flush: () => faultline.flush(60_000),
  };
}

/** The least that any recorder must do: make both errors and read their stacks, inside a span. */
function floor() {
  const { tracer, flush } = wireOpenTelemetry();
  const create = (userId) => new Error(`user ${userId} not found`, { cause: lookUp(userId) });
  return { tracer, create, record: (error) => error.stack + error.cause.stack, flush };
}

/** Each sets up globals, so a process can hold only one. */
export const WIRINGS = {
  floor,
  'hand-wired': handWired,
  'private Sentry': () => withFaultline({ dsn: DSN, transport }, { rateLimit: false }),
  "app's Sentry": () => withFaultline(undefined, { rateLimit: false }),
  defaults: () => withFaultline({ dsn: DSN, transport }, {}),
};
