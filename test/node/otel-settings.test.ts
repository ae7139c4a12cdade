import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, ROOT, runNode } from '../support/process.ts';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

async function run(env, program) {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `
      import { context, propagation, trace } from '@opentelemetry/api';
      import { logs } from '@opentelemetry/api-logs';
      import { flush, recordError, withSpan } from 'faultline';
      import { start } from 'faultline/node';
      start({ endpoint: '${backend.url}' });
      ${program}
      await flush(30_000);`,
  });
  const result = await runNode(['app.mjs'], { cwd, env });
  const requestsTo = (signal) => backend.requests.filter(({ path }) => path === `/v1/${signal}`);
  return { backend, requestsTo, ...result, warnings: result.stderr.split('\n').filter(Boolean) };
}

test('each variable that has no effect gets one warning, and the rest of a list still applies', async () => {
  const unusable = {
    OTEL_CONFIG_FILE: 'otel.yaml',
    OTEL_TRACES_EXPORTER: 'zipkin',
    OTEL_PROPAGATORS: 'b3, xray',
    OTEL_NODE_RESOURCE_DETECTORS: 'all',
    OTEL_BSP_MAX_BATCH_SIZE: '5',
    OTEL_EXPORTER_OTLP_LOG_ENDPOINT: 'misspelt',
    OTEL_BLRP_MAX_QUEUE_SIZE: 'many',
    OTEL_ATTRIBUTE_COUNT_LIMIT: '-1',
    OTEL_LOG_LEVEL: 'loud',
  };
  const { backend, stdout, warnings } = await run(
    { ...unusable, OTEL_SEMCONV_STABILITY_OPT_IN: 'http' },
    `const headers = {};
     withSpan('job', () => { propagation.inject(context.active(), headers); recordError(new Error('boom')); });
     console.log(Object.keys(headers).join());`,
  );
  expect(warnings.map((line) => line.split(' ')[1]).sort()).toEqual(Object.keys(unusable).sort());
  expect([stdout, backend.logs.length, backend.spans]).toEqual(['b3\n', 1, []]);
});

test('the sizes of batches and queues apply, but no error is dropped for them', async () => {
  const { backend, requestsTo, warnings } = await run(
    { OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '2', OTEL_BLRP_MAX_EXPORT_BATCH_SIZE: '3', OTEL_BLRP_MAX_QUEUE_SIZE: '3' },
    `for (let i = 0; i < 6; i++) withSpan('job', () => recordError(new Error('boom')));
     for (let i = 0; i < 6; i++) logs.getLogger('app').emit({ body: 'line' });`,
  );
  expect([requestsTo('traces').length, requestsTo('logs').length]).toEqual([3, 3]);
  expect(backend.logs.map(({ body }) => body).sort()).toEqual([...Array(6).fill('boom'), ...Array(3).fill('line')]);
  expect(warnings).toEqual([expect.stringContaining('MAX_QUEUE_SIZE')]);
});

test('limits on attributes apply to spans, to logs and to errors, which keep their ids', async () => {
  const { backend, warnings } = await run(
    { OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '10', OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT: '1' },
    `const attributes = { text: 'x'.repeat(50), more: 1 };
     trace.getTracer('app').startSpan('job', { attributes }).addEvent('step', attributes).end();
     logs.getLogger('app').emit({ body: 'line', attributes });
     recordError(new Error('boom'), { attributes });`,
  );
  const cut = 'x'.repeat(10);
  const [error, line] = ['boom', 'line'].map((text) => backend.logs.find(({ body }) => body === text).attributes);
  expect([backend.spans[0].attributes.text, line.text, error['faultline.attr.text']]).toEqual([cut, cut, cut]);
  expect(backend.spans[0].events[0].attributes).toEqual({ text: cut });
  expect([error['faultline.event_id'].length, error['faultline.chain']]).toEqual([32, undefined]);
  expect(warnings).toEqual([expect.stringContaining('faultline.chain is longer than the limit of 10')]);
});

test('metrics go to the endpoint of start() beside the console, and each request names the sender', async () => {
  const { backend, requestsTo, stdout, warnings } = await run(
    { OTEL_METRICS_EXPORTER: 'otlp,console' },
    "recordError(new Error('boom'));",
  );
  expect(requestsTo('metrics')[0].body.toString()).toContain('faultline.errors');
  expect(stdout).toContain('faultline.errors');
  expect(requestsTo('logs')[0].headers['user-agent']).toBe(`faultline/${version}`);
  expect(backend.logs[0].resource).toMatchObject({
    'telemetry.sdk.name': 'faultline',
    'telemetry.sdk.version': version,
  });
  expect(warnings).toEqual([]);
});

test('metrics can be scraped as Prometheus asks', async () => {
  const free = await startBackend();
  await free.stop();
  const { stdout, warnings } = await run(
    {
      OTEL_METRICS_EXPORTER: 'prometheus',
      OTEL_EXPORTER_PROMETHEUS_HOST: '127.0.0.1',
      OTEL_EXPORTER_PROMETHEUS_PORT: new URL(free.url).port,
    },
    `recordError(new Error('boom'));
     await flush(30_000);
     console.log(await (await fetch('${free.url}/metrics')).text());`,
  );
  expect([stdout, warnings]).toEqual([expect.stringMatching(/^faultline_errors_total\{.*\} 1$/m), []]);
});
