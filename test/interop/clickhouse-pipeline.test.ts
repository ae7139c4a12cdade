import { afterAll, beforeAll, expect, test } from 'vitest';
import { FAILURES } from '../../examples/shop/traffic.mjs';
import { type ClickHouse, startClickHouse } from './support/clickhouse.ts';
import { buildCollector, startCollector } from './support/collector.ts';
import { PATIENTLY, serve, temporaryFolder, untilTestEnds, visitShop } from './support/faultline.ts';
import { logsRequest, send, tracesRequest } from './support/otlp-json.ts';

let clickHouse: ClickHouse;
let databases = 0;

beforeAll(async () => {
  await buildCollector();
  clickHouse = await startClickHouse();
});
afterAll(() => clickHouse?.stop());

/** The production Collector on a database of its own, which it creates. */
async function pipeline(database = `pipeline${++databases}`) {
  const env = {
    ...clickHouse.collectorEnv(database),
    COLLECTOR_DECISION_WAIT: '1s',
    COLLECTOR_KEEP_HEALTHY_PERCENT: '0',
  };
  const collector = await untilTestEnds(startCollector(['production.yaml'], env));
  const rows = async (table) => Number(await clickHouse.sql(`SELECT count() FROM ${table}`, database));
  return {
    database,
    collector,
    dashboard: () => serve(['--clickhouse', clickHouse.urlOf(database)]),
    /** Waits until the exporter's tables hold this many rows, and the queue none. */
    async settled(logs, spans) {
      const state = async () => [
        await rows('otel_logs'),
        await rows('otel_traces'),
        await rows('faultline_pending FINAL WHERE NOT Done'),
      ];
      await expect.poll(state, PATIENTLY).toEqual([logs, spans, 0]);
    },
    rows,
  };
}

const time = Date.now() - 60_000;
const spanNumber = (n) => ({
  traceId: String(n).padStart(32, 'a'),
  spanId: String(n).padStart(16, 'b'),
  time: time + n,
});
const exception = (type, message, stacktrace) => ({
  'exception.type': type,
  'exception.message': message,
  'exception.stacktrace': stacktrace,
});
const python = (key) =>
  exception(
    'KeyError',
    `'${key}'`,
    `Traceback (most recent call last):\n  File "/srv/cart.py", line 9, in total\n    prices[sku]\nKeyError: '${key}'\n`,
  );
const java = (method) =>
  exception(
    'java.lang.IllegalStateException',
    'closed',
    `java.lang.IllegalStateException: closed\n\tat com.acme.Pool.${method}(Pool.java:31)\n`,
  );
const go = (offset) =>
  exception(
    '*errors.errorString',
    'no route',
    `goroutine 7 [running]:\nmain.route(...)\n\t/srv/route.go:12 +0x${offset}\n`,
  );

test("the shop's errors travel through the Collector and ClickHouse to the dashboard", async () => {
  const { collector, dashboard } = await pipeline();
  const server = await dashboard();

  const eventIds = await visitShop({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.url });

  await expect.poll(server.counts, PATIENTLY).toEqual(FAILURES);
  const event = () => server.get(`events/${eventIds.at(-1)}`);
  await expect.poll(async () => (await event()).chain[0].frames.length, PATIENTLY).toBeGreaterThan(0);
  const { traceId } = await event();
  const spans = async () => (await server.get(`traces/${traceId}`)).spans;
  await expect.poll(spans, PATIENTLY).toContainEqual(expect.objectContaining({ failed: true, kind: 'server' }));
  expect(await server.counts()).toEqual(FAILURES);
});

test('foreign errors, delivered twice and as both signals, read as they do on SQLite', async () => {
  const { collector, dashboard, settled } = await pipeline();
  const [server, sqlite] = await Promise.all([dashboard(), serve(['--data', temporaryFolder()])]);
  const resource = { 'service.name': 'cart', 'service.version': '1.50', 'deployment.environment.name': 'live' };
  const context = { userId: 42, retried: true, tags: ['a', 'b'], request: { method: 'GET' }, note: "it's \\ ü\n" };
  const logs = [
    { ...spanNumber(1), attributes: { ...python('kettle'), ...context } },
    { ...spanNumber(1), severityNumber: 9, body: 'adding up', attributes: { items: 3 } },
    { time: time + 10, attributes: python('teapot') },
    { time: time + 11, severityNumber: 13, attributes: java('take') },
    { time: time + 12, attributes: java('give') },
    { time: time + 13, severityNumber: 21, attributes: go('1d') },
    { time: time + 14, severityNumber: 0, severityText: 'SEVERE', body: 'disk 7 is full' },
    { time: time + 15, severityNumber: 13, body: 'only a warning' },
  ];
  const spans = [
    {
      ...spanNumber(1),
      status: { code: 2, message: 'failed' },
      attributes: { port: 80 },
      exceptions: [python('kettle')],
    },
    { ...spanNumber(20), exceptions: [go('2f'), go('2f')] },
  ];

  for (const round of [1, 2]) {
    for (const url of [collector.url, sqlite.url]) {
      await send(url, tracesRequest(spans, resource));
      await send(url, logsRequest(logs, resource));
    }
    await settled(round * logs.length, round * spans.length);
  }

  // A made-up event id depends on how the record was spelt, which the exporter changes.
  const comparable = (value) =>
    JSON.parse(JSON.stringify(value, (key, part) => (/^(eventId|sparkline)$/.test(key) ? undefined : part)));
  const searches = [
    'attr.userId:42',
    'attr.tags:b',
    'attr.request.method:GET',
    'release:1.50',
    '-severity:error',
    'pool',
  ];
  for (const path of ['groups', 'facets', `traces/${spanNumber(1).traceId}`, ...searches.map((q) => `events?q=${q}`)]) {
    expect(comparable(await server.get(path)), path).toEqual(comparable(await sqlite.get(path)));
  }
  const whole = async ({ get }) =>
    comparable(await get(`events/${(await get('events?q=attr.userId:42')).events[0].eventId}`));
  expect(await whole(server)).toEqual(await whole(sqlite));
  expect((await server.get('groups?sort=count')).groups.map(({ count }) => count)).toEqual([3, 2, 1, 1, 1]);
});

test('tail sampling keeps whole every trace that failed or holds an exception, and drops a healthy one', async () => {
  const { collector, database, rows } = await pipeline();
  const sibling = (n) => ({ ...spanNumber(n), spanId: 'c'.repeat(16) });
  const spans = [spanNumber(1), { ...spanNumber(2), status: { code: 2 } }, { ...spanNumber(3), exceptions: [go('1')] }];
  await send(collector.url, tracesRequest([...spans, sibling(1), sibling(2), sibling(3)]));

  await expect.poll(() => rows('otel_traces'), PATIENTLY).toBe(4);
  await collector.stop();
  expect(await clickHouse.sql('SELECT arraySort(groupArray(right(TraceId, 1))) FROM otel_traces', database)).toBe(
    "['2','2','3','3']",
  );
});

test("Jaeger's overlay sends a kept trace to a second OTLP endpoint as well", async () => {
  const other = await serve(['--data', temporaryFolder()]);
  const env = { ...clickHouse.collectorEnv('overlay'), COLLECTOR_DECISION_WAIT: '1s', JAEGER_ENDPOINT: other.url };
  const collector = await untilTestEnds(startCollector(['production.yaml', 'jaeger.yaml'], env));
  await send(collector.url, tracesRequest([{ ...spanNumber(1), exceptions: [python('kettle')] }]));

  await expect.poll(other.counts, PATIENTLY).toEqual({ KeyError: 1 });
  await expect.poll(() => clickHouse.sql('SELECT count() FROM otel_traces', 'overlay'), PATIENTLY).toBe('1');
});

test('rows from before the first start are picked up', async () => {
  const { collector, dashboard, rows } = await pipeline();
  const days = [0, 1, 3].map((ago) => ({ time: time - ago * 86_400_000, attributes: python('kettle') }));
  await send(collector.url, logsRequest(days));
  await send(collector.url, tracesRequest([{ ...spanNumber(1), exceptions: [python('teapot')] }]));
  await expect.poll(async () => (await rows('otel_logs')) + (await rows('otel_traces')), PATIENTLY).toBe(4);

  await expect.poll((await dashboard()).counts, PATIENTLY).toEqual({ KeyError: 4 });
});

test('copies that start together share the work, the counts and the triage', async () => {
  const { collector, dashboard, settled } = await pipeline();
  const [first, second] = await Promise.all([dashboard(), dashboard()]);
  const errors = Array.from({ length: 12_000 }, (_, n) => ({ time, attributes: { ...python('kettle'), n } }));
  await send(collector.url, logsRequest(errors));
  await settled(errors.length, 0);

  const [{ fingerprint, count }] = (await second.get('groups')).groups;
  expect(count).toBe(errors.length);
  const resolve = { method: 'PUT', headers: { 'content-type': 'application/json' }, body: '{"status":"resolved"}' };
  await fetch(`${first.url}/api/groups/${fingerprint}/status`, resolve);
  await first.stop('SIGKILL');
  const status = async () => (await second.get(`groups/${fingerprint}`)).status;
  expect(await status()).toBe('resolved');
  await send(collector.url, logsRequest([{ time: Date.now(), attributes: python('kettle') }]));
  await expect.poll(status, PATIENTLY).toBe('regressed');
});

test('nothing is lost when ClickHouse stops mid-stream and the Collector is killed meanwhile', async () => {
  const { collector, dashboard, database } = await pipeline();
  const server = await dashboard();
  let sent = 0;
  const error = () => ({ time, attributes: { ...python('kettle'), n: sent++ } });
  const stream = async (batches) => {
    for (let i = 0; i < batches; i++) await send(collector.url, logsRequest(Array.from({ length: 50 }, error)));
  };
  await stream(1);
  await expect.poll(server.counts, PATIENTLY).toEqual({ KeyError: 50 });

  await stream(19);
  await clickHouse.restart(async () => {
    await stream(20);
    await collector.stop('SIGKILL');
    await expect.poll(async () => (await fetch(`${server.url}/healthz`)).status, PATIENTLY).toBe(503);
    await expect.poll(server.output, PATIENTLY).toContain('Indexing is held up');
  });
  await pipeline(database);

  await expect.poll(server.counts, PATIENTLY).toEqual({ KeyError: 2000 });
});
