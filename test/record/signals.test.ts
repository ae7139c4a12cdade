import { DiagLogLevel, diag, metrics, SpanStatusCode, trace } from '@opentelemetry/api';
import { BatchLogRecordProcessor } from '@opentelemetry/sdk-logs';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { AlwaysOffSampler } from '@opentelemetry/sdk-trace-base';
import { expect, onTestFinished, test } from 'vitest';
import { defineError, flush, recordError, stats, withSpan, wrap } from '../../src/index.ts';
import { readChain } from '../../src/server/occurrence/chain.ts';
import { captureWarnings, collect, registerTelemetry } from '../support/telemetry.ts';

const UserNotFound = defineError('user.not_found', { type: 'not_found', message: 'user {userId} not found' });

test('the span event and the log record carry the same identifiers, attributes and causes', async () => {
  const otel = registerTelemetry();
  const cause = Object.assign(new Error('connection lost'), { code: 'ECONNRESET' });
  const error = wrap(new UserNotFound({ userId: 42, tenant: 'inner' }, { cause }), 'loading', { tenant: 'acme' });
  const eventId = withSpan('request', () => recordError(error));
  expect(await flush()).toBe(true);

  const [span] = otel.spans();
  const [log] = otel.logs();
  const { 'faultline.chain': chain, ...shared } = log.attributes;
  expect(eventId).toMatch(/^[0-9a-f]{32}$/);
  expect(shared).toEqual({
    'exception.type': 'UserNotFound',
    'exception.message': 'loading: user 42 not found',
    'exception.stacktrace': expect.stringMatching(
      /Caused by: UserNotFound: user 42[\s\S]+Caused by: Error: connection/,
    ),
    'error.type': 'user.not_found',
    'faultline.id': 'user.not_found',
    'faultline.type': 'not_found',
    'faultline.event_id': eventId,
    'faultline.fingerprint': expect.stringMatching(/^[0-9a-f]{16}$/),
    'faultline.attr.tenant': 'acme',
    'faultline.attr.userId': 42,
    'faultline.attr.code': 'ECONNRESET',
  });
  expect(span.events.map(({ name, attributes }) => [name, attributes])).toEqual([['exception', shared]]);
  expect(span.status).toEqual({ code: SpanStatusCode.ERROR, message: 'loading: user 42 not found' });
  expect(span.attributes['error.type']).toBe('user.not_found');
  expect([log.eventName, log.severityNumber]).toEqual(['exception', 17]);
  expect(log.spanContext).toMatchObject(span.spanContext());

  const { version, errors } = JSON.parse(chain);
  expect(version).toBe(1);
  expect(errors.map(({ id, parent }) => [id, parent])).toEqual([
    ['user.not_found', undefined],
    ['user.not_found', 0],
    ['ECONNRESET', 1],
  ]);
  expect(errors[2].frames[0]).toMatchObject({ inApp: true, source: { line: expect.any(String) } });
});

test('frames that a cause shares with its error are written once, and the server restores them', async () => {
  const otel = registerTelemetry();
  const snapshots = collect();
  const inner = () => new Error('inner');
  const outer = () => new Error('outer', { cause: inner() });
  recordError(outer());
  await flush();

  const { 'faultline.chain': chain, 'exception.stacktrace': text } = otel.logs()[0].attributes;
  const places = (errors) => errors.map(({ frames }) => frames.map(({ file, line, column }) => [file, line, column]));
  expect(JSON.parse(chain).errors[1].frames.map((frame) => frame.function)).toEqual(['inner', 'outer']);
  expect(text).toMatch(/Caused by: Error: inner\n {4}at inner .*\n {4}at outer .*\n {4}\.\.\. \d+ more$/);
  expect(places(readChain(chain))).toEqual(places(snapshots[0].errors));
});

test('a recovered error is a warning and leaves the span as it was', async () => {
  const otel = registerTelemetry();
  withSpan('request', () => recordError(new Error('cache miss'), { recovered: true }));
  await flush();
  expect(otel.logs()[0].severityNumber).toBe(13);
  expect(otel.spans()[0]).toMatchObject({ status: { code: SpanStatusCode.UNSET }, events: [{ name: 'exception' }] });
  expect(otel.spans()[0].attributes).toEqual({});
});

test.each([
  ['has ended', {}],
  ['is not sampled', { sampler: new AlwaysOffSampler() }],
])('the log record keeps the ids of a span that %s, without a warning', async (_case, options) => {
  const otel = registerTelemetry(options);
  const complaints = captureWarnings();
  const complain = (text) => complaints.push(text);
  diag.setLogger({ error: complain, warn: complain }, DiagLogLevel.WARN);
  onTestFinished(() => diag.disable());
  const span = trace.getTracer('test').startSpan('done');
  span.end();
  recordError(new Error('late'), { span });
  await flush();
  const { traceId, spanId } = span.spanContext();
  expect(otel.logs()[0].spanContext).toMatchObject({ traceId, spanId });
  expect(complaints).toEqual([]);
});

test("a burst that overflows the app's batch processor still arrives whole", async () => {
  const otel = registerTelemetry({ logProcessor: (exporter) => new BatchLogRecordProcessor({ exporter }) });
  collect({ rateLimit: false });
  for (let userId = 0; userId < 6000; userId++) recordError(new UserNotFound({ userId }));
  expect(stats().destinations.log.pending).toBeGreaterThan(0);
  expect(await flush(30_000)).toBe(true);
  expect(new Set(otel.logs().map((log) => log.attributes['faultline.attr.userId'])).size).toBe(6000);
});

test('an error recorded after the logger provider has shut down is reported as dropped', async () => {
  const otel = registerTelemetry();
  const warnings = captureWarnings();
  await otel.loggerProvider.shutdown();
  recordError(new Error('too late'));
  expect(await flush()).toBe(false);
  expect(stats().dropReasons.shut_down).toBe(1);
  expect(warnings).toEqual([expect.stringContaining('has been shut down')]);
});

test('an error with nowhere to go gets one warning and is counted', async () => {
  const warnings = captureWarnings();
  recordError(new Error('first'));
  recordError(new Error('second'));
  expect(warnings).toEqual([expect.stringContaining('nowhere to go')]);
  expect(stats().dropReasons.no_destination).toBe(2);
  expect(await flush()).toBe(false);
});

test('the counter sees every occurrence, sampled away or not', async () => {
  registerTelemetry();
  collect({ rateLimit: { burst: 2 } });
  const reader = new (class extends MetricReader {
    async onForceFlush() {}
    async onShutdown() {}
  })();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  const Busy = defineError('db.busy', { type: 'timeout' });
  for (let count = 0; count < 500; count++) recordError(new Busy());

  const [metric] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
  expect([metric.descriptor.name, metric.isMonotonic]).toEqual(['faultline.errors', true]);
  expect(metric.dataPoints.find(({ attributes }) => attributes['faultline.id'] === 'db.busy')).toMatchObject({
    attributes: { 'faultline.type': 'timeout' },
    value: 500,
  });
});
