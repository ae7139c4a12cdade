import { context, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { OTLPLogExporter as JsonLogs } from '@opentelemetry/exporter-logs-otlp-http';
import { OTLPLogExporter as ProtobufLogs } from '@opentelemetry/exporter-logs-otlp-proto';
import { OTLPTraceExporter as JsonTraces } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufTraces } from '@opentelemetry/exporter-trace-otlp-proto';
import { BatchLogRecordProcessor, LoggerProvider } from '@opentelemetry/sdk-logs';
import { resources, tracing } from '@opentelemetry/sdk-node';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../support/server.ts';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const EXPORTERS = { protobuf: [ProtobufLogs, ProtobufTraces], JSON: [JsonLogs, JsonTraces] };

test.for([
  ['protobuf', 'none'],
  ['protobuf', 'gzip'],
  ['JSON', 'none'],
  ['JSON', 'gzip'],
])(
  "every field that OpenTelemetry's %s exporters send is read, with compression %s",
  async ([encoding, compression]) => {
    const [Logs, Traces] = EXPORTERS[encoding];
    const resource = resources.resourceFromAttributes({ 'service.name': 'billing' });
    const logs = new LoggerProvider({
      resource,
      processors: [new BatchLogRecordProcessor({ exporter: new Logs({ url: `${server.url}/v1/logs`, compression }) })],
    });
    const traces = new tracing.BasicTracerProvider({
      resource,
      spanProcessors: [new tracing.BatchSpanProcessor(new Traces({ url: `${server.url}/v1/traces`, compression }))],
    });

    const start = Date.now();
    const scalars = { text: 'é💥', empty: '', zero: 0, negative: -(2 ** 40), fraction: 0.5, no: false, list: [1, 2] };
    const root = traces.getTracer('test').startSpan('root', { startTime: new Date(start) });
    const options = { kind: SpanKind.CLIENT, attributes: scalars, startTime: new Date(start + 1) };
    const child = traces.getTracer('test').startSpan('charge', options, trace.setSpan(context.active(), root));
    const error = Object.assign(new TypeError('card declined'), { code: 'E_DECLINED' });
    child.recordException(error);
    child.setStatus({ code: SpanStatusCode.ERROR, message: 'declined' });
    const inChild = { context: trace.setSpan(context.active(), child), timestamp: new Date(start + 2) };
    const attributes = { ...scalars, nested: { bytes: new Uint8Array([1, 2]) } };
    logs.getLogger('test').emit({ ...inChild, severityNumber: 21, exception: error, attributes });
    logs.getLogger('test').emit({ ...inChild, severityText: 'Warning', eventName: 'card.retry' });
    child.end(new Date(start + 11));
    root.end();
    await Promise.all([logs.shutdown(), traces.shutdown()]);

    const { traceId, spanId } = child.spanContext();
    const found = await server.get(`/api/traces/${traceId}`);
    expect(found.spans[1]).toEqual({
      spanId,
      parentSpanId: root.spanContext().spanId,
      name: 'charge',
      service: 'billing',
      kind: 'client',
      startMs: start + 1,
      durationMs: 10,
      failed: true,
      statusMessage: 'declined',
      attributes: scalars,
    });
    expect(found.logs).toMatchObject([{ spanId, severity: 'warn', body: 'card.retry' }]);
    expect(found.events).toMatchObject([{ id: 'E_DECLINED', message: 'card declined', severity: 'fatal', count: 1 }]);
    const occurrence = await server.get(`/api/events/${found.events[0].eventId}`);
    expect(occurrence.time).toBe(new Date(start + 2).toISOString());
    expect(occurrence.attributes).toEqual({ ...scalars, 'otel.scope.name': 'test', 'nested.bytes': 'AQI=' });
    expect(occurrence.chain[0].frames[0].file).toContain('exporters.test.ts');
  },
);
