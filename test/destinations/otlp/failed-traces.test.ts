import { expect, test } from 'vitest';
import { FailedTraceFilter } from '../../../src/destinations/otlp/failed-traces.ts';
import { startBackend } from '../../support/backend.ts';
import { createApp, runNode } from '../../support/process.ts';

test("with traces: 'errors', only the traces that fail leave, whole, and context is still passed on", async () => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `
      import { context, propagation, trace } from '@opentelemetry/api';
      import { configure, recordError, withSpan } from 'faultline';
      const job = (name, middle) =>
        withSpan(name, async () => {
          await withSpan(name + ' before', async () => {});
          await middle();
          await withSpan(name + ' after', async () => {});
        });
      const headers = {};
      let span;
      await Promise.allSettled([
        job('healthy', () => propagation.inject(context.active(), headers)),
        job('thrown', () => Promise.reject(new Error('a'))),
        job('recovered', () => recordError(new Error('b'), { recovered: true })),
        job('late', () => (span = trace.getActiveSpan())),
      ]);
      recordError(new Error('c'), { span });
      console.log(headers.traceparent);
      await job('crash', () => new Promise(() => setTimeout(() => { throw new Error('d'); })));`,
  });
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: backend.url, FAULTLINE_TRACES: 'errors' };
  const { stdout } = await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env });

  expect(stdout).toMatch(/^00-\w{32}-\w{16}-01\n$/);
  expect(backend.spans.map(({ name }) => name).sort()).toEqual([
    ...['crash', 'crash before', 'late', 'late after', 'late before'],
    ...['recovered', 'recovered after', 'recovered before', 'thrown', 'thrown before'],
  ]);
});

function filtering() {
  const passed = [];
  const filter = new FailedTraceFilter((span) => passed.push(span.name));
  const run = (traceId, name) => {
    filter.onStart(traceId);
    filter.onEnd({ name, spanContext: () => ({ traceId }), status: { code: 0 }, events: [] });
  };
  return { filter, passed, run };
}

test('a long trace keeps its latest spans, however many requests pass meanwhile', () => {
  const { filter, passed, run } = filtering();
  filter.onStart('long');
  for (let index = 0; index < 20_000; index++) {
    run('long', index);
    run(`short ${index}`, 'short');
  }
  filter.keep('short 0');
  filter.keep('long');
  expect(passed.length).toBeGreaterThanOrEqual(500);
  expect(passed.length).toBeLessThanOrEqual(1000);
  expect(passed).toEqual(passed.map((_, index) => 20_000 - passed.length + index));
});

test('traces that never end hold a bounded number of spans', () => {
  const { filter, passed, run } = filtering();
  const ids = Array.from({ length: 30_000 }, (_, index) => `${index}`);
  for (const id of ids) {
    filter.onStart(id);
    for (let count = 0; count < 3; count++) run(id, id);
  }
  for (const id of ids) filter.keep(id);
  expect(passed.length).toBeLessThanOrEqual(10_000);
  expect(passed.at(-1)).toBe('29999');
});
