import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { createApp, runNode } from '../support/process.ts';
import { buildGo } from './support/install.ts';
import { freePort, startPeer } from './support/peer.ts';

const JAEGER = {
  modules: ['github.com/jaegertracing/jaeger@v1.75.0'],
  tool: 'github.com/jaegertracing/jaeger/cmd/jaeger',
  // Compiling Jaeger is the longest step on a new machine, and this test needs neither fast code nor symbols.
  flags: ['-gcflags=all=-N -l -dwarf=false', '-ldflags=-s -w'],
};

const APP = `import { trace } from '@opentelemetry/api';
import { defineError, flush, recordError, withSpan } from 'faultline';

const UserNotFound = defineError('user.not_found', { type: 'not_found', message: 'user {userId} not found' });

await withSpan('request', async () => {
  const { traceId } = trace.getActiveSpan().spanContext();
  await withSpan('warm cache', () => recordError(new Error('cache is cold'), { recovered: true }));
  try {
    await withSpan('load profile', async function loadProfile() {
      throw new UserNotFound({ userId: 42 }, { cause: new RangeError('no such row') });
    });
  } catch (error) {
    console.log(JSON.stringify({ traceId, eventId: recordError(error) }));
  }
});
await flush(60_000);`;

let jaeger;
let otlpUrl;
let queryUrl;

beforeAll(async () => {
  const [otlp, query, grpc] = [await freePort(), await freePort(), await freePort()].map((port) => `127.0.0.1:${port}`);
  const config = {
    receivers: { otlp: { protocols: { http: { endpoint: otlp } } } },
    exporters: { jaeger_storage_exporter: { trace_storage: 'memory' } },
    extensions: {
      jaeger_storage: { backends: { memory: { memory: { max_traces: 100 } } } },
      jaeger_query: { storage: { traces: 'memory' }, http: { endpoint: query }, grpc: { endpoint: grpc } },
    },
    service: {
      extensions: ['jaeger_storage', 'jaeger_query'],
      pipelines: { traces: { receivers: ['otlp'], exporters: ['jaeger_storage_exporter'] } },
      telemetry: { metrics: { level: 'none' } },
    },
  };
  jaeger = await startPeer(await buildGo('jaeger', JAEGER), [`--config=yaml:${JSON.stringify(config)}`], {
    ready: /Everything is ready/,
    // Jaeger traces its own queries, and sends those spans to the default OTLP port.
    env: { OTEL_TRACES_SAMPLER: 'always_off', OTEL_EXPORTER_OTLP_ENDPOINT: `http://${otlp}` },
  });
  otlpUrl = `http://${otlp}`;
  queryUrl = `http://${query}`;
});
afterAll(() => jaeger?.stop());

/** The API that Jaeger's own page reads. */
const query = async (path) => (await (await fetch(`${queryUrl}/api/${path}`)).json()).data;
const toObject = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, value]));

test('Jaeger shows the exception on its span, marks the failed spans and finds the trace by event id', async () => {
  const { stdout, stderr } = await runNode(['--import', 'faultline/register', 'app.mjs'], {
    cwd: createApp({ 'app.mjs': APP }),
    // Jaeger takes no logs.
    env: { OTEL_SERVICE_NAME: 'shop', OTEL_EXPORTER_OTLP_ENDPOINT: otlpUrl, OTEL_LOGS_EXPORTER: 'none' },
  });
  expect(stderr).toBe('');
  const { traceId, eventId } = JSON.parse(stdout);

  const spans = await vi.waitFor(
    async () => {
      const [found] = await query(`traces/${traceId}`);
      expect(found.spans).toHaveLength(3);
      return Object.fromEntries(found.spans.map((span) => [span.operationName, span]));
    },
    { timeout: 30_000 },
  );

  const events = spans['load profile'].logs.map(({ fields }) => toObject(fields));
  expect(events).toMatchObject([
    {
      event: 'exception',
      'exception.message': 'user 42 not found',
      'exception.stacktrace': expect.stringMatching(/at loadProfile.*RangeError: no such row/s),
      'faultline.id': 'user.not_found',
      'faultline.type': 'not_found',
      'faultline.event_id': eventId,
      'faultline.attr.userId': 42,
    },
  ]);
  for (const name of ['request', 'load profile']) {
    expect(toObject(spans[name].tags)).toMatchObject({ error: true, 'error.type': 'user.not_found' });
  }
  expect(spans['warm cache'].logs).toHaveLength(1);
  expect(toObject(spans['warm cache'].tags)).not.toHaveProperty('error');

  const search = (id) => query(`traces?${new URLSearchParams({ service: 'shop', tag: `faultline.event_id:${id}` })}`);
  expect(await search(eventId)).toMatchObject([{ traceID: traceId }]);
  expect(await search('0'.repeat(32))).toEqual([]);
});
