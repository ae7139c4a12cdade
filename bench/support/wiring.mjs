// Backends in memory, for the benchmarks of work that sends next to nothing: storms, spans and the heap.
import { Writable } from 'node:stream';
import { context, trace } from '@opentelemetry/api';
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

const DSN = 'http://key@127.0.0.1:9/1';

/** Occurrences that each backend has been given. */
export const arrived = { logs: 0, sentry: 0, winston: 0 };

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
  const spans = exporter(otlp.ProtobufTraceSerializer, () => {});
  const records = exporter(otlp.ProtobufLogsSerializer, (record) => {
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

/** Faultline with its default settings and all four destinations. It sets up globals, so call it once in a process. */
export function wireFaultline() {
  wireOpenTelemetry();
  faultline.addDestination(sentryDestination({ dsn: DSN, transport }));
  faultline.addDestination(winstonDestination(createLogger()));
  const UserNotFound = faultline.defineError('user.not_found', { message: 'user {userId} not found' });
  return { UserNotFound, flush: () => faultline.flush(60_000) };
}
