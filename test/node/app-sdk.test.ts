import { describe, expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, runNode } from '../support/process.ts';

/** The app's own set-up, with its own address and header, which the environment knows nothing of. */
const setUp = (url) => `
  const { NodeSDK } = require('@opentelemetry/sdk-node');
  const { BatchLogRecordProcessor } = require('@opentelemetry/sdk-logs');
  const { OTLPLogExporter } = require('@opentelemetry/exporter-logs-otlp-proto');
  const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
  const { UndiciInstrumentation } = require('@opentelemetry/instrumentation-undici');
  const headers = { 'x-key': 'app' };
  new NodeSDK({
    serviceName: 'theirs',
    autoDetectResources: false,
    metricReaders: [],
    instrumentations: [new HttpInstrumentation(), new UndiciInstrumentation()],
    traceExporter: new OTLPTraceExporter({ url: '${url}/v1/traces', headers }),
    logRecordProcessors: [new BatchLogRecordProcessor({ exporter: new OTLPLogExporter({ url: '${url}/v1/logs', headers }) })],
  }).start();`;

async function run(preloads, files) {
  const [theirs, ours] = await Promise.all([startBackend(), startBackend()]);
  const cwd = createApp({ 'otel.cjs': setUp(theirs.url), ...files(theirs) });
  const env = { ...ours.env, FAULTLINE_DEADLINE_MS: '30000' };
  const result = await runNode([...preloads.flatMap((preload) => ['--require', preload]), './app.cjs'], { cwd, env });
  return { theirs, ours, ...result };
}

describe.each([
  ['before', ['./otel.cjs', 'faultline/register']],
  ['after', ['faultline/register', './otel.cjs']],
])('an app that sets up OpenTelemetry %s us', (_, preloads) => {
  test('gets each span once, and the crash, at its own backend', async () => {
    const { theirs, ours, code } = await run(preloads, () => ({
      'app.cjs': `
        const server = require('node:http').createServer((_, response) => response.end()).listen(0, '127.0.0.1', async () => {
          await (await fetch('http://127.0.0.1:' + server.address().port)).text();
          const { trace } = require('@opentelemetry/api');
          trace.getTracer('app').startActiveSpan('job', () => setTimeout(() => { throw new Error('boom'); }));
        });`,
    }));

    expect([code, ours.logs, ours.spans, ours.events.length]).toEqual([1, [], [], 1]);
    expect(theirs.spans.map(({ name, events }) => `${name} ${events.length}`).sort()).toEqual([
      'GET 0',
      'GET 0',
      'job 1',
    ]);
    expect(theirs.logs).toMatchObject([{ severityNumber: 21, resource: { 'service.name': 'theirs' } }]);
    expect(theirs.requests.map(({ headers }) => headers['x-key'])).toEqual(['app', 'app']);
  });
});

test("what the app's SDK has exported is not sent again at exit, and what its full queue holds back is sent", async () => {
  const { theirs } = await run(['./otel.cjs', 'faultline/register'], () => ({
    'app.cjs': `
      const { configure, flush, recordError } = require('faultline');
      configure({ rateLimit: false });
      recordError('early');
      flush(30_000).then(() => {
        for (let i = 0; i < 3000; i++) recordError(new Error('late'));
        process.exit();
      });`,
  }));

  expect(theirs.logs.filter(({ body }) => body === 'early')).toHaveLength(1);
  expect(theirs.logs.filter(({ body }) => body === 'late')).toHaveLength(3000);
});

test.each([
  ['the loop empties', '', null],
  [
    'a signal comes',
    `setInterval(() => {}, 1000); require('node:child_process').execFile(process.execPath, ['-e', 'process.kill(process.ppid)']);`,
    'SIGTERM',
  ],
])('a custom exporter of a later logger provider is flushed when %s', async (_, ending, expectedSignal) => {
  const { stdout, signal, ours } = await run(['faultline/register'], () => ({
    'app.cjs': `
      const { LoggerProvider, BatchLogRecordProcessor } = require('@opentelemetry/sdk-logs');
      const exporter = { export: (records, done) => done({ code: 0 }, console.log(records[0].body)), async forceFlush() {} };
      const processors = [new BatchLogRecordProcessor({ exporter, scheduledDelayMillis: 600_000, exportTimeoutMillis: 600_000 })];
      require('@opentelemetry/api-logs').logs.setGlobalLoggerProvider(new LoggerProvider({ processors }));
      require('faultline').recordError(new Error('boom'));
      ${ending}`,
  }));

  expect([stdout, signal, ours.logs]).toEqual(['boom\n', expectedSignal, []]);
});

test('a later Sentry.init takes over from SENTRY_DSN, and the crash arrives once, as fatal', async () => {
  const { theirs, ours, code } = await run(['faultline/register'], ({ dsn }) => ({
    'app.cjs': `require('@sentry/node').init({ dsn: '${dsn}', initialScope: { tags: { by: 'app' } } }); throw new Error('boom');`,
  }));

  expect([code, ours.events, ours.logs.length]).toEqual([1, [], 1]);
  expect(theirs.events).toMatchObject([
    { level: 'fatal', tags: { by: 'app' }, event_id: ours.logs[0].attributes['faultline.event_id'] },
  ]);
});

test('a Sentry destination that the app adds takes the place of ours', async () => {
  const { theirs, ours } = await run(['faultline/register'], ({ dsn }) => ({
    'app.cjs': `
      require('faultline').addDestination(require('faultline/sentry').sentryDestination({ dsn: '${dsn}' }));
      throw new Error('boom');`,
  }));

  expect([theirs.events.length, ours.events.length]).toEqual([1, 0]);
});

test("flush() is false when the app's exporter was refused, though the SDK itself says nothing", async () => {
  const { stdout, stderr } = await run(['./otel.cjs', 'faultline/register'], (theirs) => {
    theirs.answer = () => ({ status: 401 });
    return { 'app.cjs': `const f = require('faultline'); f.recordError('boom'); f.flush(30_000).then(console.log);` };
  });

  expect([stdout, stderr]).toEqual(['false\n', expect.stringMatching(/^faultline: .*HTTP 401.*\n$/)]);
});

test.each([
  ['before', ['./otel.cjs', 'faultline/register']],
  ['after', ['faultline/register', './otel.cjs']],
])("FAULTLINE_TRACES=errors gets one warning when the app's tracer provider comes %s ours", async (_, preloads) => {
  const { stderr } = await run(['./env.cjs', ...preloads], () => ({
    'env.cjs': `process.env.FAULTLINE_TRACES = 'errors';`,
    'app.cjs': '',
  }));
  expect(stderr).toMatch(/^faultline: traces: 'errors' has no effect.*\n$/);
});
