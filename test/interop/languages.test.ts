import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createApp, runNode } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { buildGo, installPython } from './support/install.ts';
import { startPeer } from './support/peer.ts';
import { run } from './support/run.ts';

const PROGRAMS = fileURLToPath(new URL('languages', import.meta.url));
const PYTHON_SDK = ['opentelemetry-sdk==1.45.2', 'opentelemetry-exporter-otlp-proto-http==1.45.2'];
const GO_SDK = ['', '/sdk', '/exporters/otlp/otlptrace/otlptracehttp'].map(
  (path) => `go.opentelemetry.io/otel${path}@v1.48.0`,
);

let python;
let goProgram;
let server;

beforeAll(async () => {
  python = join(await installPython('python-otel', PYTHON_SDK), 'python');
  const sources = { 'main.go': readFileSync(join(PROGRAMS, 'main.go'), 'utf8') };
  goProgram = await buildGo('go-otel', { modules: GO_SDK, sources });
  server = await startServer();
});
afterAll(() => server?.stop());

const envOf = (service) => ({ OTEL_SERVICE_NAME: service, OTEL_EXPORTER_OTLP_ENDPOINT: server.url });

/** The latest occurrence of each of a service's groups, with the group's count, in the order of their titles. */
async function groupsOf(service) {
  const { groups } = await server.get('/api/groups', { q: `service:${service}` });
  const latest = groups.map(async ({ fingerprint, count }) => {
    const { latestEventId } = await server.get(`/api/groups/${fingerprint}`);
    return { ...(await server.get(`/api/events/${latestEventId}`)), count };
  });
  return (await Promise.all(latest)).sort((a, b) => a.title.localeCompare(b.title, 'en'));
}

const throwSite = ({ frames }) => frames.find((frame) => frame.inApp)?.function;

test("the Python SDK's span events and logs are grouped, with chains, and each error counts once", async () => {
  await run(python, ['-B', 'orders.py'], { cwd: PROGRAMS, env: envOf('python-orders') });

  const groups = await groupsOf('python-orders');
  expect(groups.map(({ title, count }) => [title, count])).toEqual([
    [expect.stringMatching(/^ExceptionGroup: the batch failed/), 3],
    ["KeyError: 'carol'", 3],
    [expect.stringMatching(/OrderUnreadable: the order of carol is unreadable$/), 3],
    ['payment 2 was declined', 3],
  ]);
  const [batch, missing, unreadable] = groups;
  expect(batch.chain.map(({ name }) => name)).toEqual(['ExceptionGroup', 'TimeoutError', 'ValueError']);
  expect(throwSite(missing.chain[0])).toBe('find_price');
  expect(unreadable.chain[1]).toMatchObject({ name: 'json.decoder.JSONDecodeError', relation: 'cause' });
  expect(unreadable.chain.map(throwSite)).toEqual(['parse_order', 'parse_order']);
});

test("the Go SDK's errors and panics are grouped apart, though one place records them all", async () => {
  await run(goProgram, [], { env: envOf('go-orders') });

  const groups = await groupsOf('go-orders');
  expect(groups.map(({ id, message, count, chain }) => [id, message, count, throwSite(chain[0])])).toEqual([
    ['*errors.errorString', expect.stringMatching(/^card \d+ was declined$/), 3, 'main.handle'],
    ['*errors.errorString', expect.stringMatching(/^order \d+ does not exist$/), 3, 'main.handle'],
    ['runtime.boundsError', expect.stringContaining('index out of range'), 3, 'main.pickItem'],
  ]);
});

test('a trace that crosses Node and Python is one waterfall, with the errors of both', async () => {
  const stock = await startPeer(python, ['-B', 'stock.py'], {
    cwd: PROGRAMS,
    env: envOf('stock'),
    ready: /on http.*\n/,
  });
  onTestFinished(() => stock.stop());
  const [, stockUrl] = /listening on (\S+)/.exec(stock.output());

  const app = `import { defineError, flush, recordError, withSpan } from 'faultline';
    const StockUnknown = defineError('stock.unknown', { message: 'the stock service answered {status}' });
    await withSpan('checkout', async () => {
      const response = await fetch('${stockUrl}/stock');
      await response.text();
      console.log(recordError(new StockUnknown({ status: response.status })));
    });
    await flush(60_000);`;
  const { stdout, stderr } = await runNode(['--import', 'faultline/register', 'app.mjs'], {
    cwd: createApp({ 'app.mjs': app }),
    env: envOf('shop'),
  });
  expect(stderr).toBe('');

  const { traceId } = await server.get(`/api/events/${stdout.trim()}`);
  const { spans, events } = await server.get(`/api/traces/${traceId}`);
  const parentOf = ({ parentSpanId }) => spans.find(({ spanId }) => spanId === parentSpanId)?.name;
  expect(spans.map((span) => [span.service, span.name, parentOf(span), span.failed]).sort()).toEqual([
    ['shop', 'GET', 'checkout', true],
    ['shop', 'checkout', undefined, true],
    ['stock', 'GET /stock', 'GET', true],
  ]);
  expect(events.map(({ service, id }) => `${service} ${id}`).sort()).toEqual([
    'shop stock.unknown',
    'stock LookupError',
  ]);
});
